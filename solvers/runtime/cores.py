"""Counts the cores that this process may use, which in a container are seldom all that exist."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


def usable_cores() -> int:
    """Return the number of cores that the CPU affinity and the control groups' quotas allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min([cores, *cgroup_quotas(Path("/"))])


@cache
def cgroup_quotas(root: Path) -> list[int]:
    """Return the CPU quotas of the process's Linux control groups, in cores, rounded up.

    The quota of each group above the process's own binds it too. `root` is that of the file system.
    """
    quotas = []
    for group in _groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
            with suppress(OSError, ValueError):  # An unlimited quota reads "max" or -1.
                quota, period = (
                    int(n) for name in names for n in (group / name).read_text().split()
                )
                if quota > 0:
                    quotas.append(math.ceil(quota / period))
    return quotas


def _groups(root: Path) -> Iterator[Path]:
    """Yield the folders of the process's control groups for the CPU, and of all their ancestors."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own, top = Path(place.lstrip("/")), root / "sys/fs/cgroup"
                # Version 1 has a mount for each set of controllers, such as cpu,cpuacct.
                named = (each for each in top.glob("*cpu*") if "cpu" in each.name.split(","))
                for mount in {each.resolve() for each in named} if controllers else [top]:
                    yield from (mount / each for each in (own, *own.parents))
