"""Refuses work that cannot fit in memory."""

import os
import sys

from texsynx.support import cgroups
from texsynx.support.errors import LimitError

# Stands in where the system does not say how much memory it has.
_ASSUMED_BYTES = 64 << 30


def memory_limit() -> int:
    """The least of the machine's memory, its container's and this process's address space."""
    if sys.platform == "win32":
        return _ASSUMED_BYTES
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    own = min((limit for limit in limits if limit > 0), default=_ASSUMED_BYTES)
    return int(min(own, cgroups.memory_limit()))


def require_memory(needed: int, what: str, remedy: str) -> None:
    limit = memory_limit()
    if needed > limit:
        raise LimitError(
            f"{what} needs about {needed // 10**6:,} MB of memory and this machine allows "
            f"{limit // 10**6:,} MB; {remedy}"
        )
