"""What Windows has in the place of pipes to sleep on, and of process groups."""

import ctypes
import os
import subprocess
import sys
from ctypes import c_uint32, c_void_p

assert sys.platform == "win32"

_SYNCHRONIZE = 0x100000
_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000
_NO_CRASH_DIALOGS = 0x8003
_kernel = ctypes.WinDLL("kernel32", use_last_error=True)


def _handle(function: str, *arguments: object) -> int:
    create = _kernel[function]
    create.restype = c_void_p
    if not (handle := create(*arguments)):
        raise ctypes.WinError(ctypes.get_last_error())
    return int(handle)


def new_event() -> int:
    """It resets itself when it has woken somebody."""
    return _handle("CreateEventW", None, False, False, None)


def this_process() -> int:
    """A handle to wait on for its end."""
    return _handle("OpenProcess", _SYNCHRONIZE, False, os.getpid())


def inheriting(*handles: int) -> subprocess.STARTUPINFO:
    """Makes a new process inherit these, and no others."""
    for handle in handles:
        os.set_handle_inheritable(handle, True)
    return subprocess.STARTUPINFO(lpAttributeList={"handle_list": list(handles)})


def close(handle: int) -> None:
    _kernel.CloseHandle(c_void_p(handle))


def take_children_along() -> None:
    """However this process ends, those that it has started end too, and no dialog holds it up."""
    _kernel.SetErrorMode(_NO_CRASH_DIALOGS)
    job = c_void_p(_handle("CreateJobObjectW", None, None))
    # A JOBOBJECT_EXTENDED_LIMIT_INFORMATION, whose flags follow two times of 64 bits.
    limits = (c_uint32 * 36)(0, 0, 0, 0, _KILL_ON_JOB_CLOSE)
    _kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
    _kernel.AssignProcessToJobObject(job, c_void_p(-1))
