"""Loads the Go library, once in each process."""

import ctypes
import os
import sys
import threading
from pathlib import Path

_FILE = Path(__file__).with_name("libclrr.so")
_CLOSE_ON_EXEC = 1  # Linux's MFD_CLOEXEC

_lock = threading.Lock()
_loaded: ctypes.CDLL | None = None
_was_inherited = False  # the parent of this forked process had loaded it


def library() -> ctypes.CDLL:
    """Returns the library. ctypes releases the GIL during every call to it."""
    global _loaded
    with _lock:
        if _loaded is None:
            _loaded = _declare(ctypes.CDLL(_fresh_copy() if _was_inherited else str(_FILE)))
            _loaded.clrr_search(os.fsencode(os.pathsep.join(nvidia_folders())))
        return _loaded


def nvidia_folders() -> list[str]:
    """Where pip and conda put cuBLAS and cuSOLVER, as they do for PyTorch. CUDA 13's wheels share a folder."""
    of_pip = [Path(root, "nvidia", name, "lib").absolute() for root in sys.path for name in ("cu13", "cublas", "cusolver")]
    return [str(folder) for folder in [*of_pip, Path(sys.prefix, "lib")] if os.path.isdir(folder)]


def is_alive(loaded: ctypes.CDLL) -> bool:
    """False of a library that was loaded before a fork. Its threads stayed in the parent, so a call to it would hang."""
    return loaded is _loaded


def _declare(loaded: ctypes.CDLL) -> ctypes.CDLL:
    number, address = ctypes.c_int64, ctypes.c_void_p
    loaded.clrr_search.argtypes = [ctypes.c_char_p]
    loaded.clrr_start.argtypes = [number, ctypes.c_char_p, address, number]
    loaded.clrr_wait.argtypes = [number, number]
    loaded.clrr_wait.restype = number
    loaded.clrr_reply.argtypes = [number, address]
    loaded.clrr_close.argtypes = [number]
    return loaded


def _fresh_copy() -> str:
    """Returns the path of a copy in memory. The loader takes it for another library, and so starts Go's runtime anew."""
    libc = ctypes.CDLL(None, use_errno=True)  # since conda's Python is built without os.memfd_create
    if not hasattr(libc, "memfd_create"):
        raise RuntimeError("clrr cannot run in a process that was forked after it had been used; start the process by 'spawn' instead")
    descriptor = libc.memfd_create(b"libclrr", _CLOSE_ON_EXEC)  # which stays open, so that a later fork's copy gets another path
    if descriptor < 0:
        reason = os.strerror(ctypes.get_errno())
        raise OSError(f"clrr cannot load itself into a forked process ({reason}); start the process by 'spawn' instead")
    with open(descriptor, "wb", closefd=False) as copy:
        copy.write(_FILE.read_bytes())
    return f"/proc/self/fd/{descriptor}"


def _forget_after_fork() -> None:
    global _lock, _loaded, _was_inherited
    _was_inherited = _was_inherited or _loaded is not None or _lock.locked()
    _loaded = None
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_after_fork)
