"""The cores and memory that this process may really use. A container, Slurm or systemd may limit them."""

import math
import os
from contextlib import suppress
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")
OWN_GROUPS = Path("/proc/self/cgroup")


def cores() -> int:
    found = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups("cpu"):
        older = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for quota in (_numbers(group / "cpu.max"), older):
            if len(quota) == 2:
                found = min(found, math.ceil(quota[0] / quota[1]))
    return found


def memory() -> float:
    """Return the memory limit in bytes, or infinity where the system does not say."""
    files = ("memory.max", "memory.high", "memory.limit_in_bytes")
    limits: list[float] = [limit for group in _groups("memory") for file in files for limit in _numbers(group / file)]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min([*limits, _slurm_memory()])


def duckdb_memory() -> str:
    """The memory beyond which DuckDB is to spill to disk: 2.5 GB, or half of what the process may use."""
    return f"{min(2.5e9, memory() / 2) / 1e6:.0f}MB"


def _slurm_memory() -> float:
    """The memory of a Slurm job, which a cluster may enforce without control groups. Slurm gives it in MiB."""
    per_node, per_core, job_cores = (
        int(value) if (value := os.environ.get(f"SLURM_{key}", "")).isdecimal() else 0
        for key in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    return (per_node or per_core * job_cores) * 2**20 or math.inf


def _groups(controller: str) -> list[Path]:
    """The folders of this process's control groups and of all above them, in versions 1 and 2. Each may set a limit."""
    folders = [CGROUP, CGROUP / controller]
    with suppress(OSError, ValueError):
        for line in OWN_GROUPS.read_text(encoding="utf-8").splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(group.lstrip("/"))
                folders += [CGROUP / (controller if controllers else "") / each for each in (own, *own.parents)]
    return folders


def _numbers(file: Path) -> list[int]:
    """Read the limits in a control group's file. `max` and -1 mean no limit, and are left out."""
    try:
        return [int(word) for word in file.read_text(encoding="ascii").split() if word.isdecimal()]
    except OSError:
        return []
