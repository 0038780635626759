"""Time whole processes."""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("STIFFTAIL_SHARED", ROOT.parent / "shared")).resolve() / "data"
BRIEF_SAMPLER = {"chains": 2, "draws": 800, "tune": 400, "min_ess": 50, "max_r_hat": 1.05, "max_divergences": 0.01}
"""The sampler's settings in benchmarks of many fits, which score intervals and not convergence."""


class Cost(NamedTuple):
    seconds: float
    core_seconds: float
    peak_gb: float
    """The peak memory of the largest single process."""


def run(*command: object, cwd: Path | None = None, **environment: str) -> Cost:
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=output, cwd=cwd, env=os.environ | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            output.seek(0)
            raise SystemExit(output.read().decode()[-3000:])
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20)


def stifftail(*arguments: object, **environment: str) -> Cost:
    return run(sys.executable, "-m", "stifftail", *arguments, cwd=None, **environment)


def example(name: str, out: Path, data: str | None = None) -> list[object]:
    """The arguments that point a command at an example study."""
    return [ROOT / "examples" / name, "--data", DATA / (data or name), "--out", out]


def median(costs: list[Cost]) -> Cost:
    return Cost(*(statistics.median(values) for values in zip(*costs, strict=True)))


def print_machine() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
