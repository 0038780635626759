"""Many studies at once. Each runs as a command of its own, so that no failure can touch another."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from stifftail.core import machine, system
from stifftail.core.paths import PROBLEMS_PAGE, REPORT, PathLike, Paths, file_name
from stifftail.core.version import __version__
from stifftail.errors import BusyError, GateError, StifftailError, StudyError
from stifftail.pipeline.reuse import software_hash
from stifftail.pipeline.split import SplitStudy
from stifftail.pipeline.summary import Progress
from stifftail.study.read import read_study

Outcome = dict[str, Any]
"""A command's JSON summary. It always has `study`, `out`, `status` and `exit_code`."""

ORPHAN_SECONDS, WORKER_SECONDS = 600, 300
SAME_EVERYWHERE = "The scheduler and every worker need the same version of Stifftail as this machine."
_running: set[subprocess.Popen[str]] = set()


@dataclass(frozen=True)
class Job:
    name: str
    out: str
    arguments: tuple[str, ...]
    databases: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """The variables that name its databases, with their values. Dask logs a failed job, so they are not shown."""

    def failed(self, message: str, code: int = 1) -> Outcome:
        return {"study": self.name, "out": self.out, "status": "failed", "exit_code": code, "error": message}


def run_on_worker(job: Job, software: str) -> Outcome:
    """Run a job on a cluster, if the worker has the same code and libraries as the machine that sent it."""
    if software_hash() != software:
        return job.failed(
            f"The worker on {platform.node()} has another version of Stifftail ({__version__}), of Python or of a "
            "library than this machine, and would give other results. Install the same on both."
        )
    return run_job(job, ORPHAN_SECONDS)


def run_job(job: Job, patience: float = 0) -> Outcome:
    """Run one command. Wait up to `patience` seconds for its output folder, which a lost worker may still hold."""
    deadline = time.monotonic() + patience
    while True:
        command = [sys.executable, "-m", "stifftail", *job.arguments, f"--out={job.out}", "--json"]
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=dict(job.databases) | dict(os.environ),
        ) as process:
            _running.add(process)
            printed, log = process.communicate()
            _running.discard(process)
        if process.returncode != BusyError.exit_code or time.monotonic() > deadline:
            break
        time.sleep(2)
    try:
        return {"study": job.name, "out": job.out} | json.loads(printed)
    except ValueError:
        return job.failed(f"It ended with code {process.returncode}. {log[-500:]}")


def run_many(
    command: str,
    studies: Sequence[PathLike],
    out: PathLike | None,
    options: dict[str, Any],
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[list[Outcome], Path]:
    """Each study's outcome, in the order given, and the page that lists them."""
    from reports.page import render_index

    given = list(dict.fromkeys(Path(study).resolve() for study in studies))
    folders = [study if study.is_dir() else study.parent for study in given]
    common = (parent for parent in (folders[0], *folders[0].parents) if all(f.is_relative_to(parent) for f in folders))
    home = Path(out).resolve() if out else next(common, folders[0]) / "build"
    flags = [
        f"--{key.replace('_', '-')}" if value is True else f"--{key}={value}"
        for key, value in options.items()
        if value is not None and value is not False
    ]
    names = [
        folder.name if study.stem in ("study", "stifftail") or study == folder else study.stem
        for study, folder in zip(given, folders, strict=True)
    ]
    names = [f"{name}-{at}" if names.count(name) > 1 else name for at, name in enumerate(names, 1)]
    outcomes: dict[Job, Outcome | None] = {}
    for study, folder, name in zip(given, folders, names, strict=True):
        apart = len(given) > 1 and (out or folders.count(folder) > 1)
        target = (home if out else folder / "build") / (file_name(name, names) if apart else "")
        job = Job(name, str(target), (command, str(study), *flags))
        try:
            outcomes |= dict.fromkeys(_parts(job, Paths.find(study, target, options.get("data"))))
        except StifftailError as error:
            outcomes[job] = job.failed(str(error), error.exit_code)
        except Exception as error:  # Splitting runs here and not in the study's own process.
            outcomes[job] = job.failed(f"{type(error).__name__}: {error}")
    waiting = [job for job, outcome in outcomes.items() if outcome is None]
    progress(command, f"{len(waiting)} studies")
    for job, outcome in _on_cluster(waiting, scheduler, progress) if scheduler else _here(waiting, jobs):
        outcomes[job] = outcome
        progress(outcome["status"], outcome["study"])
    done = [outcome for outcome in outcomes.values() if outcome]
    home.mkdir(parents=True, exist_ok=True)
    draft = home / f".index.{os.getpid()}"
    draft.write_text(render_index([outcome | {"link": _link(outcome, home)} for outcome in done]), encoding="utf-8")
    return done, draft.replace(home / "index.html")


def _parts(job: Job, paths: Paths) -> list[Job]:
    study = read_study(paths.study)
    variables = dict.fromkeys(source.database for source in study.sources if source.database)
    job = replace(job, databases=tuple((name, os.environ[name]) for name in variables if name in os.environ))
    if not study.split_by:
        return [replace(job, name=study.name)]
    parts = SplitStudy(study, paths)
    return [
        replace(
            job, name=parts.title(value), out=str(parts.folder(value)), arguments=(*job.arguments, f"--only={value}")
        )
        for value in parts.values
    ]


def _link(outcome: Outcome, home: Path) -> str | None:
    has_failed = outcome["status"] == "failed"
    page = Path(outcome["out"], PROBLEMS_PAGE if has_failed else REPORT)
    if not page.exists() or (has_failed and outcome["exit_code"] != GateError.exit_code):
        return None
    link = system.relative(page, home)
    return page.as_uri() if link == page.as_posix() else link


def _here(waiting: list[Job], jobs: int | None) -> Iterator[tuple[Job, Outcome]]:
    pool = ThreadPoolExecutor(jobs or min(machine.cores(), 8))
    try:
        futures = {pool.submit(run_job, job): job for job in waiting}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for process in list(_running):
            process.terminate()


def _on_cluster(waiting: list[Job], scheduler: str, progress: Progress) -> Iterator[tuple[Job, Outcome]]:
    """Run the jobs on Dask. It may rerun a lost worker's job, which is safe as a build is published only whole."""
    try:
        import distributed
    except ImportError:
        raise StudyError("--scheduler needs Dask. Install Stifftail with its `cluster` extra.") from None
    try:
        client = distributed.Client(scheduler, timeout=30, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StudyError(f"--scheduler: no Dask scheduler answers at {scheduler} ({error}).") from None
    with client:
        futures = {client.submit(run_on_worker, job, software_hash(), pure=False): job for job in waiting}
        patience, alone_since = float(os.environ.get("STIFFTAIL_WORKER_WAIT", WORKER_SECONDS)), None
        while futures:
            for future in [future for future in futures if future.done()]:
                job = futures.pop(future)
                try:
                    yield job, future.result()
                except Exception as error:
                    yield job, job.failed(f"The cluster could not run it: {error!r}. {SAME_EVERYWHERE}")
            if not futures or _has_workers(client):
                alone_since = None
            elif alone_since is None:
                alone_since = time.monotonic()
                progress("waiting", f"the scheduler has no workers; giving up if none joins in {patience:g} s")
            elif time.monotonic() - alone_since > patience:
                text = f"The scheduler had no workers for {patience:g} s. Start one with `dask worker {scheduler}`."
                yield from ((job, job.failed(text)) for job in futures.values())
                return
            time.sleep(0.5)


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except OSError:
        return False
