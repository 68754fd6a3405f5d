"""A file's head, which tells its format, and its text piece by piece, for files that are long."""

import codecs
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from cf_handover_env.errors import InputFileError
from cf_handover_env.files import text

_STREAMED_TIMES_LONGER = 4  # Text that is never held whole may be longer.
_LONGEST_LINE = 2**22


def head_bytes(path: Path) -> bytes:
    """The first MiB of a file, unpacked."""
    return next(_chunks(path), b"")


def head_text(path: Path) -> str:
    """The first MiB of a file as text. A binary file gives nonsense, not an error."""
    return next(text_pieces(path), "")


def text_pieces(path: Path) -> Iterator[str]:
    """A file's text about a MiB at a time, with ``\\n`` for every line end."""
    decoder, held = None, ""
    for chunk in _chunks(path):
        is_first = decoder is None
        decoder = decoder or codecs.getincrementaldecoder(text.encoding_of(chunk))(text.AS_LATIN_1)
        piece = held + decoder.decode(chunk)
        # The rest of a line end may be in the next chunk, and padding may end the file.
        whole = piece.rstrip("\r\x1a\x00")
        held = piece[len(whole) :][:8]
        whole = text.with_plain_line_ends(whole)
        yield whole.lstrip("\ufeff") if is_first else whole


def text_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that is not empty, without the spaces around it, and its number."""
    number, rest = 1, ""
    for piece in chain(text_pieces(path), "\n"):
        *lines, rest = (rest + piece).split("\n")
        for offset, line in enumerate(lines):
            if line := line.strip():
                yield number + offset, line
        number += len(lines)
        if len(rest) > _LONGEST_LINE:
            raise InputFileError(f"{path}, line {number}: it has no end. Check the file.")


def count_in(path: Path, *words: str) -> int:
    """How often these words stand in a file. That is far quicker than parsing it."""
    count, before = 0, ""
    for piece in text_pieces(path):
        for word in words:
            edge = len(word) - 1
            count += piece.count(word) + (before[len(before) - edge :] + piece[:edge]).count(word)
        before = piece
    return count


def _chunks(path: Path) -> Iterator[bytes]:
    return text.read_chunks(path, _STREAMED_TIMES_LONGER * text.MAX_TEXT_BYTES)
