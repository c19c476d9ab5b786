"""Ending a child and all that it started, also when its parent is killed outright."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# A child may be killed, so its parent names a folder for it here and removes that.
SCRATCH_VARIABLE = "SKETCHCHECK_SCRATCH"


@contextmanager
def _at_our_death(script: str, argument: str) -> Iterator[None]:
    """Have a shell run ``script`` if this process dies inside the block. The shell waits on a
    pipe, which the system closes however we end."""
    if sys.platform == "win32" or not os.path.exists("/bin/sh"):
        yield
        return
    with subprocess.Popen(
        ["/bin/sh", "-c", f"read line; {script}", "sketchcheck", argument],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd="/",
        start_new_session=True,
    ) as shell:
        try:
            yield
        finally:
            shell.kill()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Inside that of this process, if it is a child that has one."""
    parent = os.environ.get(SCRATCH_VARIABLE)
    parent = parent if parent and os.path.isdir(parent) else None
    with (
        tempfile.TemporaryDirectory("", "sketchcheck-", parent, True) as folder,
        _at_our_death('rm -rf -- "$1"', folder),
    ):
        yield Path(folder).resolve()


if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _KILL_ON_JOB_CLOSE, _EXTENDED_LIMITS = 0x2000, 9

    class _JobLimits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

        _fields_ = (
            ("time_limits", ctypes.c_int64 * 2),
            ("flags", wintypes.DWORD),
            ("working_set", ctypes.c_size_t * 2),
            ("process_limit", wintypes.DWORD),
            ("affinity", ctypes.c_size_t),
            ("priorities", wintypes.DWORD * 2),
            ("io_counters", ctypes.c_uint64 * 6),
            ("memory", ctypes.c_size_t * 4),
        )

    @contextmanager
    def process_family(process: subprocess.Popen[bytes]) -> Iterator[None]:
        """The process and its descendants end with the block: they are in one job object."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = wintypes.HANDLE
        job = wintypes.HANDLE(kernel.CreateJobObjectW(None, None))
        limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE)
        size = ctypes.sizeof(limits)
        kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, ctypes.byref(limits), size)
        kernel.AssignProcessToJobObject(job, wintypes.HANDLE(int(vars(process)["_handle"])))
        try:
            yield
        finally:
            kernel.CloseHandle(job)

else:

    @contextmanager
    def process_family(process: subprocess.Popen[bytes]) -> Iterator[None]:
        """The process and its descendants end with the block: it leads their process group."""
        with _at_our_death('kill -s KILL -- "-$1"', str(process.pid)):
            try:
                yield
            finally:
                _end_group(process)

    def _end_group(leader: subprocess.Popen[bytes]) -> None:
        """Politely first: the resource tracker of a subject's processes outlives that, and frees
        what they held."""
        deadline = time.monotonic() + 1
        with suppress(OSError):  # which says that the group is empty
            try:
                while time.monotonic() < deadline:
                    os.killpg(leader.pid, signal.SIGTERM)
                    time.sleep(0.002)
                    leader.poll()
            finally:
                os.killpg(leader.pid, signal.SIGKILL)
