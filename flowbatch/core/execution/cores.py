"""How many cores this process may use, which in a container is fewer than the machine has."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def usable_cores(groups: Path = _GROUPS, membership: Path = _MEMBERSHIP) -> int:
    """The least of the CPU affinity and of every cgroup quota that applies, rounded up."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [_quota(folder) for folder in _own_groups(groups, membership)]
    return math.ceil(min([allowed, *quotas]))


def _own_groups(groups: Path, membership: Path) -> Iterator[Path]:
    """The process's CPU groups and all above them. A container often sees its own group as the topmost."""
    try:
        lines = membership.read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers:  # cgroup v2
            mounts = [groups]
        elif "cpu" in controllers.split(","):
            mounts = [groups / controllers, groups / "cpu"]
        else:
            continue
        own = PurePosixPath(path.lstrip("/"))
        yield from (mount / group for mount in mounts for group in (own, *own.parents))


def _quota(folder: Path) -> float:
    """In cores. For no quota, cgroup v2 writes "max" and v1 writes -1."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = (int(word) for name in files for word in (folder / name).read_text().split())
        except (OSError, ValueError):
            continue
        if quota > 0 and period > 0:
            return quota / period
    return math.inf
