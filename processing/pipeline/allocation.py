"""Sets a process up for frame after frame. For programs to call: the library never does."""

import ctypes
import gc
import platform
from functools import cache

M_TRIM_THRESHOLD, M_MMAP_MAX = -1, -4  # from glibc's malloc.h


@cache
def tune_allocation() -> None:
    """Tunes the garbage collector and glibc's allocator. Call it after the imports."""
    gc.freeze()  # or every full collection would walk through all that the libraries have loaded
    if platform.libc_ver()[0] == "glibc":
        # It would hand each large array back to the kernel, which then has to clear new pages for the next.
        # With these a frame of 4096 by 4096 pixels takes 6.4 s of processor time, against 8.2 s.
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_MAX, 0)
        libc.mallopt(M_TRIM_THRESHOLD, -1)
