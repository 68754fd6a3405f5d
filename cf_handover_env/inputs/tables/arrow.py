"""PyArrow, which is slow to load, and so is imported when a table first needs it."""

import functools
import importlib
import mmap
import os
import sys
from types import ModuleType
from typing import Any


@functools.cache
def _imported(name: str) -> ModuleType:
    if sys.platform != "win32":
        import resource

        # Arrow's own allocator reserves 1 GB of addresses, which a cluster's memory cap counts.
        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    return importlib.import_module(name)


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(_imported(self._name), attribute)


pa = _LazyModule("pyarrow")
pc = _LazyModule("pyarrow.compute")
pa_csv = _LazyModule("pyarrow.csv")
pa_parquet = _LazyModule("pyarrow.parquet")


def off_heap(array: Any) -> Any:
    """A copy in pages of its own. Freed pieces of the heap are too small for NumPy to reuse."""
    buffers = array.buffers()
    for index, buffer in enumerate(buffers):
        if buffer is not None and buffer.size > 4 * mmap.PAGESIZE:
            pages = mmap.mmap(-1, buffer.size)
            pages.write(buffer)
            buffers[index] = pa.py_buffer(pages)
    return pa.Array.from_buffers(array.type, len(array), buffers, offset=array.offset)
