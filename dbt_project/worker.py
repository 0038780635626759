"""dbt's own process. Each line of its input is a command in JSON, and it answers each with a line of JSON.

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
    """Run one dbt command in a project, and describe each model or test that failed."""
    from dbt.cli.main import dbtRunner

    os.chdir(project)
    with (project / "dbt.log").open("w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
        outcome = dbtRunner().invoke(arguments)
    close_database()
    os.chdir(project.anchor)  # On Windows, a working folder cannot be moved.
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


def close_database() -> None:
    """Release the warehouse, which dbt-duckdb keeps open after a command.

    It has no public way to do so. This is the only use of its private names: pyproject.toml bounds its version, and
    tests/test_library_bounds.py checks that the file is released.
    """
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager

    if environment := DuckDBConnectionManager._ENV:
        environment.close()
    DuckDBConnectionManager.close_all_connections()


def listen(commands: "SimpleQueue[str]") -> None:
    """Pass on each line of input. However the parent ends, its pipe closes, and so dbt is never left running."""
    for line in sys.stdin:
        commands.put(line)
    os._exit(1)


def main() -> None:
    gc.disable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent sees Ctrl-C too, and ends this.
    import dbt.adapters.duckdb.connections
    import dbt.cli.main
    import dbt.task.build  # noqa: F401

    gc.freeze()
    # On Windows, a thread that waits for input can hold up an import, so it starts only now.
    commands: SimpleQueue[str] = SimpleQueue()
    Thread(target=listen, args=[commands], daemon=True).start()
    while line := commands.get():
        command = json.loads(line)
        os.environ["STIFFTAIL_IDLE_MODELS"] = " ".join(command["idle"])
        print(json.dumps(run(Path(command["project"]), command["arguments"]), default=str), flush=True)
        gc.collect()


if __name__ == "__main__":
    main()
