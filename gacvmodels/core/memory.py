"""How much memory this process may still use."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import NamedTuple

_ASSUMED_MEMORY = 64 * 2**30
_PROCESS = Path("/proc/self")
_CONTROL_GROUPS = Path("/sys/fs/cgroup")


class Limit(NamedTuple):
    """A number of bytes, and the words that put it in a sentence."""

    size: float
    source: str


def memory_limit() -> Limit:
    """Return the tightest of the machine's memory and the limits of container and process."""
    try:
        page = os.sysconf("SC_PAGE_SIZE")
        physical = page * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        return Limit(_ASSUMED_MEMORY, "the limit on this system is")
    # Linux reports the pages in use; elsewhere they count as none.
    pages = [int(count) for count in _read(_PROCESS / "statm").split()] or [0] * 6
    mapped, resident, data = (page * pages[field] for field in (0, 1, 5))
    limits = [Limit(physical, "this machine has")]
    limits += [Limit(size - resident, "the container's limit leaves") for size in _group_limits()]
    if sys.platform != "win32":
        import resource

        for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)):
            size = resource.getrlimit(kind)[0]
            if size != resource.RLIM_INFINITY:
                limits.append(Limit(size - used, "the limit on this process leaves"))
    return min(limits)


def _group_limits() -> list[int]:
    """Return the limits of the process's control group and its ancestors, in either version."""
    limits = []
    for line in _read(_PROCESS / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            root, name = _CONTROL_GROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            root, name = _CONTROL_GROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        group = Path(path.lstrip("/"))
        texts = [_read(root / folder / name).strip() for folder in (group, *group.parents)]
        limits += [int(text) for text in texts if text.isdigit()]
    return limits


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
