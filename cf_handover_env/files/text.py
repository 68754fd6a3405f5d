"""The one place where users' files are opened, unpacked and decoded."""

import bz2
import codecs
import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path

from cf_handover_env.errors import InputFileError

MAX_TEXT_BYTES = 2**29
_CHUNK_BYTES = 2**20
_ESCAPED_AS_LATIN_1 = {0xDC00 + byte: byte for byte in range(128, 256)}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def text_limit_bytes() -> int:
    """The most that is held in memory of one file."""
    return MAX_TEXT_BYTES


def read_chunks(path: Path, limit_bytes: int) -> Iterator[bytes]:
    """A file's content, unpacked if it is gzip or bzip2, and refused past ``limit_bytes``."""
    try:
        with path.open("rb") as file:
            magic = file.read(3)
        packed = gzip.open if magic[:2] == b"\x1f\x8b" else bz2.open if magic == b"BZh" else None
        with packed(path, "rb") if packed else path.open("rb") as stream:
            size = 0
            while chunk := stream.read(_CHUNK_BYTES):
                size += len(chunk)
                if size > limit_bytes:
                    raise InputFileError(
                        f"{path} holds more than the limit of {limit_bytes // 2**20:,} MiB. "
                        "Cut it to the part that you need."
                    )
                yield chunk
    except FileNotFoundError:
        raise InputFileError(f"{path} does not exist. Check the path.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputFileError(f"{path} cannot be read: {error}. Check or replace it.") from None


def read_text(path: Path) -> str:
    """A file's text in whichever encoding it was saved, with ``\\n`` for every line end."""
    # Measure first, so that a file that expands without end is refused before it fills memory.
    for _ in read_chunks(path, MAX_TEXT_BYTES):
        pass
    raw = b"".join(read_chunks(path, MAX_TEXT_BYTES))
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputFileError(f"{path} is a workbook or an archive. Save the data as CSV.")
    try:
        text = _decode(raw)
    except UnicodeDecodeError as error:
        raise InputFileError(f"{path} is damaged: {error}. Save it again as UTF-8.") from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


def _decode(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding)
    head = raw[:400]
    if head.count(0) > len(head) // 4:
        is_little_endian = head[1::2].count(0) > head[::2].count(0)
        return raw.decode("utf-16-le" if is_little_endian else "utf-16-be")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        # Legacy code pages agree on the digits and the separators, which is all that is read.
        # Falling back byte by byte keeps a name the same in a file that mixes one with UTF-8.
        return raw.decode(errors="surrogateescape").translate(_ESCAPED_AS_LATIN_1)
