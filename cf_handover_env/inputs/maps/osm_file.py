"""The checks on an OpenStreetMap file before osmium, which has no limits of its own, reads it."""

import re
from pathlib import Path
from typing import BinaryIO

from cf_handover_env.errors import InputFileError, import_extra
from cf_handover_env.files import read_chunks

# Real maps unpack to under 20 times their size. Any file may unpack to the number of bytes.
MAX_EXPANSION = 100
ALWAYS_ALLOWED_BYTES = 2**28

_REMARK = re.compile(rb"<remark>\s*(runtime error[^<]*)")
# Osmium would skip the coordinates of the first two, and keep what the third has deleted.
_MISREAD = {
    re.compile(rb"<center lat="): "was exported with Overpass's `out center`",
    re.compile(rb"<nd ref=.\d+. lat="): "was exported with Overpass's `out geom`",
    re.compile(rb"<way [^>]*action=.delete.[^>]*>\s*<nd "): "holds ways that an editor has deleted",
}
_REMARK_BYTES = 2**12
_DATASIZE_FIELD, _RAW_SIZE_FIELD = 3, 2  # Of the PBF format's BlobHeader, and of its Blob.


def refuse_over_unpacked_limit(path: Path, n_bytes: int) -> None:
    """Refuse a packed map that unpacks to far more than a real one would."""
    if n_bytes > (limit := _unpacked_limit_bytes(path)):
        raise InputFileError(
            f"{path} holds more than the limit of {limit // 2**20:,} MiB. Export the map again."
        )


def _unpacked_limit_bytes(path: Path) -> int:
    return max(ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * path.stat().st_size)


def checked_format(path: Path) -> str:
    """Osmium's name for the file's format, which is told by content and not by the ending."""
    with path.open("rb") as file:
        magic = file.read(16)
        if b"OSMHeader" in magic:
            file.seek(0)
            refuse_over_unpacked_limit(path, _unpacked_pbf_bytes(file))
            return "pbf"
    tail = b""
    for chunk in read_chunks(path, _unpacked_limit_bytes(path)):
        text = tail + chunk
        if b"<!ENTITY" in text:
            raise InputFileError(
                f"{path} declares XML entities, which no map needs. Export the map again."
            )
        if remark := _REMARK.search(text):
            raise InputFileError(
                f"{path} is incomplete, since Overpass stopped with "
                f"{remark[1].decode(errors='replace').strip()!r}. Download it again."
            )
        for pattern, problem in _MISREAD.items():
            if pattern.search(text):
                raise InputFileError(f"{path} {problem}. Export plain nodes and ways.")
        tail = text[-_REMARK_BYTES:]
    return {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}.get(magic[:2], "osm")


def _unpacked_pbf_bytes(file: BinaryIO) -> int:
    """The sum of the sizes that the blocks declare. Osmium holds each block to its own."""
    total = 0
    while header_bytes := int.from_bytes(file.read(4)):
        blob_bytes = _numbers_in(file.read(min(header_bytes, 2**16))).get(_DATASIZE_FIELD, 0)
        blob = file.read(min(blob_bytes, 2**25))
        total += _numbers_in(blob).get(_RAW_SIZE_FIELD, len(blob))
    return total


def _numbers_in(message: bytes) -> dict[int, int]:
    """The whole numbers of a Protocol Buffers message, by field."""
    empty, fields, errors = (
        import_extra(f"google.protobuf.{name}", "city")
        for name in ("empty_pb2", "unknown_fields", "message")
    )
    try:
        found = fields.UnknownFieldSet(empty.Empty.FromString(message))
    except errors.DecodeError as error:
        raise ValueError("a block cannot be decoded") from error
    return {field.field_number: field.data for field in found if isinstance(field.data, int)}
