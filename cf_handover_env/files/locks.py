"""Whether a folder's file system can lock files. Many on clusters and network shares cannot."""

import sys
import tempfile
from pathlib import Path


def has_locks(folder: Path) -> bool:
    """Try it on a file that nobody else has, where a failure cannot mean that it is taken."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder, prefix=".") as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
