"""Maps on disk, one file each, named by content. Losing one costs only the time to trace it."""

import contextlib
import hashlib
import zlib
from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Integers
from cf_handover_env.city import MARGIN_M, cache_folder
from cf_handover_env.errors import InputFileError
from cf_handover_env.files import BLANK_CHECKSUM, checked, replacing, seal
from cf_handover_env.radio.channel.rays.tracer import Setup

_CODE = b"".join(
    Path(__file__).with_name(f"{name}.py").read_bytes()
    for name in ("cells", "concrete", "diffraction", "disk", "reflection", "tracer", "walls")
)


def setup_key(setup: Setup) -> str:
    """Differs if the walls, a setting or the tracer's code does."""
    digest = hashlib.sha256(_CODE)
    for part in (*setup, MARGIN_M):
        digest.update(hashlib.sha256(np.asarray(part, "<f8").tobytes()).digest())
    return digest.hexdigest()[:32]


def read_map(key: str, ap_m: complex, size: int) -> Integers | None:
    """None if the map is missing or damaged."""
    path, label = _entry(key, ap_m)
    with contextlib.suppress(OSError, InputFileError, zlib.error), checked(path) as file:
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(file.read(), len(label) + size + 1)
        if unpacker.eof and content.startswith(label) and len(content) == len(label) + size:
            return np.frombuffer(content, np.uint8, offset=len(label))
    return None


def write_map(key: str, ap_m: complex, steps: Integers) -> None:
    """Keep a map if the cache can be written. Processes that race write the same bytes."""
    path, label = _entry(key, ap_m)
    with contextlib.suppress(OSError), replacing(path) as partial:
        partial.write_bytes(zlib.compress(label + steps.tobytes(), 1) + BLANK_CHECKSUM.encode())
        seal(partial)


def _entry(key: str, ap_m: complex) -> tuple[Path, bytes]:
    name = np.array(ap_m, "<c16").tobytes().hex()
    return cache_folder() / "rays" / key / f"{name}.map", f"{key}{name}".encode()
