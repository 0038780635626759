"""dbt's own process. Each line of its input is a command, and it answers each with a line.

It imports nothing of ours, so it is run as a script.
"""

import gc
import json
import os
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any


def run(project: Path, arguments: list[str]) -> dict[str, Any]:
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    os.chdir(project)
    with (project / "dbt.log").open("w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
        outcome = dbtRunner().invoke(arguments)
    # dbt keeps the database open, and on Windows a working folder cannot be moved.
    if environment := DuckDBConnectionManager._ENV:
        environment.close()
    DuckDBConnectionManager.close_all_connections()
    os.chdir(project.anchor)
    failed = [
        {
            "name": result.node.name,
            "file": result.node.original_file_path,
            "status": str(result.status),
            "message": result.message,
            "rows": str(result.failures),
            "sql": getattr(result.node, "compiled_code", None),
        }
        for result in getattr(outcome.result, "results", ())
        if getattr(result, "status", None) in ("error", "fail")
    ]
    return {"success": outcome.success, "failed": failed, "error": str(outcome.exception or "")}


def listen(commands: "SimpleQueue[str]") -> None:
    """However the parent ends, this input ends with it, and so dbt is never left running."""
    for line in sys.stdin:
        commands.put(line)
    os._exit(1)


def import_dbt() -> None:
    """dbt's serialiser would write code for each of hundreds of classes. This asks it to wait until one is used."""
    from mashumaro.config import BaseConfig

    BaseConfig.lazy_compilation = True
    import dbt.adapters.duckdb.connections
    import dbt.cli.main
    import dbt.task.build  # noqa: F401
    from dbt_common.behavior_flags import BehaviorFlagRendered

    # To name the adapter in a log message, dbt would look up the file of each of its thousands of modules.
    BehaviorFlagRendered._default_source = staticmethod(lambda: "dbt-duckdb")  # type: ignore[method-assign]


def remember_schemas(schemas: dict[str, Any]) -> None:
    """dbt checks its settings against JSON schemas, which it derives anew in each process. Look in `schemas` first."""
    from dbt_common.dataclass_schema import dbtClassMixin

    derive = vars(dbtClassMixin)["json_schema"].__func__

    def json_schema(cls: type) -> Any:
        name = f"{cls.__module__}.{cls.__qualname__}"
        if name not in schemas:
            schemas[name] = derive(cls)
        return schemas[name]

    dbtClassMixin.json_schema = classmethod(json_schema)  # type: ignore[assignment, method-assign]


def main() -> None:
    gc.disable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent sees Ctrl-C too, and ends this.
    import_dbt()
    schemas: dict[str, Any] = {}
    remember_schemas(schemas)
    gc.freeze()
    # On Windows, a thread that waits for input can hold up an import, so it starts only now.
    commands: SimpleQueue[str] = SimpleQueue()
    Thread(target=listen, args=[commands], daemon=True).start()
    while line := commands.get():
        command = json.loads(line)
        schemas.update(command["schemas"])
        os.environ["STIFFTAIL_IDLE_MODELS"] = " ".join(command["idle"])
        outcome = run(Path(command["project"]), command["arguments"])
        print(json.dumps(outcome | {"schemas": schemas}, default=str), flush=True)
        gc.collect()


if __name__ == "__main__":
    main()
