"""How many cores this process may use, which in a container is seldom all that the machine has."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min([cores, *cgroup_quotas(Path("/"))])


@cache
def cgroup_quotas(root: Path) -> list[int]:
    """In cores, rounded up. The quota of each group above the process's own binds it too."""
    quotas = []
    for group in _groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
            with suppress(OSError, ValueError):  # No quota reads "max", or -1.
                quota, period = (
                    int(n) for name in names for n in (group / name).read_text().split()
                )
                quotas += [math.ceil(quota / period)] * (quota > 0)
    return quotas


def _groups(root: Path) -> Iterator[Path]:
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own, mount = Path(place.lstrip("/")), "cpu" if controllers else ""
                yield from (root / "sys/fs/cgroup" / mount / each for each in (own, *own.parents))
