"""How much memory this process can hope for."""

import ctypes
import os
import struct
import sys
from contextlib import suppress
from pathlib import Path

# A container's own limit, under versions 2 and 1 of cgroups.
_CGROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def memory_limit() -> int:
    """In bytes: the machine's memory, or a lower limit on the container or the process."""
    if sys.platform == "win32":
        # MEMORYSTATUSEX takes 64 bytes, and begins with that size, the load and the total.
        status = ctypes.create_string_buffer(struct.pack("I", 64), 64)
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(struct.unpack_from("IIQ", status)[2]) or sys.maxsize
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min((limit for limit in limits if limit > 0), default=sys.maxsize)
