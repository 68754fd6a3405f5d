"""The one place where users' files are opened, unpacked and decoded."""

import bz2
import codecs
import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path

from cf_handover_env.errors import InputFileError

MAX_TEXT_BYTES = 2**29
AS_LATIN_1 = "cf_handover_latin_1"
_CHUNK_BYTES = 2**20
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


def refuse_lfs_pointer(path: Path) -> None:
    """A clone that was made without Git LFS has a few lines of text in place of a large file."""
    with path.open("rb") as file:
        if b"version https://git-lfs." in file.read(32):
            raise InputFileError(
                f"{path} is a Git LFS pointer, and not the data. Run `git lfs pull` in its "
                "repository, or download the file itself."
            )


def read_chunks(path: Path, limit_bytes: int) -> Iterator[bytes]:
    """A file's content, unpacked if it is gzip or bzip2, and refused past ``limit_bytes``."""
    try:
        refuse_lfs_pointer(path)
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
    encoding = encoding_of(raw)
    try:
        text = raw.decode(encoding, AS_LATIN_1 if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise InputFileError(f"{path} is damaged: {error}. Save it again as UTF-8.") from None
    return with_plain_line_ends(text).lstrip("\ufeff").rstrip("\x1a\x00")


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes show. A legacy code page passes as UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    head = head[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def with_plain_line_ends(text: str) -> str:
    """The text with ``\\n`` for every line end."""
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


# Legacy code pages agree on the digits and the separators, which is all that is read.
# Falling back byte by byte keeps a name the same in a file that mixes one with UTF-8.
codecs.register_error(AS_LATIN_1, _as_latin_1)
