"""The cores and memory that this process may really use, which in a container are not the computer's."""

import math
import os
from contextlib import suppress
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")


def cores() -> int:
    found = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for quota in (_numbers("cpu.max"), _numbers("cpu/cpu.cfs_quota_us") + _numbers("cpu/cpu.cfs_period_us")):
        if len(quota) == 2:
            found = min(found, math.ceil(quota[0] / quota[1]))
    return found


def memory() -> float:
    """Return the memory limit in bytes, or infinity where the system does not say."""
    limits = [math.inf, *_numbers("memory.max"), *_numbers("memory/memory.limit_in_bytes")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits)


def _numbers(name: str) -> list[int]:
    """Read the limits in a control group's file. `max` and -1 mean no limit, and are left out."""
    try:
        return [int(word) for word in (CGROUP / name).read_text(encoding="ascii").split() if word.isdecimal()]
    except OSError:
        return []
