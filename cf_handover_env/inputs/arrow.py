"""PyArrow, for the modules that are imported only once a table is read."""

import mmap
import os
import sys
from typing import Any

if sys.platform != "win32":
    import resource

    # Arrow's own allocator reserves 1 GB of addresses, which a cluster's memory cap counts.
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pa_csv

__all__ = ["off_heap", "pa", "pa_csv", "pc"]


def off_heap(array: Any) -> Any:
    """A copy in pages of its own. Freed pieces of the heap are too small for NumPy to reuse."""
    buffers = array.buffers()
    for index, buffer in enumerate(buffers):
        if buffer is not None and buffer.size > 4 * mmap.PAGESIZE:
            pages = mmap.mmap(-1, buffer.size)
            pages.write(buffer)
            buffers[index] = pa.py_buffer(pages)
    return pa.Array.from_buffers(array.type, len(array), buffers, offset=array.offset)
