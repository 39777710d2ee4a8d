"""What this machine offers, within the limits of the container or job that the process runs in."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

_PROCESS = Path("/proc/self")


def cores() -> int:
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([visible, *_core_quotas()])


def free_bytes() -> int:
    return max(0, min([int(psutil.virtual_memory().available), *_memory_left()]))


def _core_quotas() -> Iterator[int]:
    for group in _control_groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # No limit is "max" in version 2, and -1 in version 1.
                quota, period = (int(word) for name in names for word in (group / name).read_text().split())
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)


def _memory_left() -> Iterator[int]:
    """Cached files count as used, but give way. Above `memory.high` a process is all but stopped."""
    for group in _control_groups("memory"):
        for limit, usage, prefix in (
            ("memory.max", "memory.current", ""),
            ("memory.high", "memory.current", ""),
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
        ):
            with contextlib.suppress(OSError, ValueError):
                left = int((group / limit).read_text()) - int((group / usage).read_text())
                counts = dict(line.split() for line in _lines(group / "memory.stat"))
                yield left + sum(int(counts.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's Linux control group and of all above it, whose limits bind it too."""
    memberships = [line.split(":", 2) for line in _lines(_PROCESS / "cgroup")]
    for mount in _lines(_PROCESS / "mountinfo"):
        place, _, system = (part.split() for part in mount.partition(" - "))
        if system[:1] == ["cgroup2"]:
            wanted = ""
        elif system[:1] == ["cgroup"] and controller in system[-1].split(","):
            wanted = controller
        else:
            continue
        root, folder = place[3:5]
        for path in (PurePosixPath(entry[-1]) for entry in memberships if wanted in entry[1].split(",")):
            # A container may see only its own part of the tree, mounted as the whole.
            inner = path.relative_to(root) if path.is_relative_to(root) else PurePosixPath()
            yield from (Path(folder, part) for part in (inner, *inner.parents))


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []
