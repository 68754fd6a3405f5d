"""PyArrow, for the modules that are imported only once a table is read."""

import os
import sys

if sys.platform != "win32":
    import resource

    # Arrow's own allocator reserves 1 GB of addresses, which a cluster's memory cap counts.
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pa_csv

__all__ = ["pa", "pa_csv", "pc"]
