"""A checksum inside each stored file, so that damage never loads as other numbers.

A writer puts ``BLANK_CHECKSUM`` near the file's end, where its format allows free text. ``seal``
then overwrites the zeros with the SHA-256 of all the file's other bytes.
"""

import contextlib
import hashlib
import os
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from cf_handover_env.errors import InputFileError

_MARK, _DIGITS = b"cf-handover-sha256:", 64
BLANK_CHECKSUM = _MARK.decode() + "0" * _DIGITS
_PIECE_BYTES = 2**20


def seal(path: Path) -> None:
    """Fill in the blank checksum of a file that is otherwise finished."""
    with path.open("rb+") as file:
        start = _start_of_digits(file)
        assert start is not None, f"{path} has no place for its checksum"
        digits = _digest(file, start)
        file.seek(start)
        file.write(digits)


def check_seal(path: Path, file: BinaryIO, required: bool = True) -> None:
    """Refuse ``file``, the content of ``path``, if it has changed. Old formats have no checksum."""
    start = _start_of_digits(file)
    if start is not None:
        file.seek(start)
        if file.read(_DIGITS) != _digest(file, start):
            raise damaged(path, "it does not match its checksum")
    elif required:
        raise damaged(path, "its checksum is missing")
    file.seek(0)


@contextlib.contextmanager
def checked(path: Path, required: bool = True) -> Iterator[BinaryIO]:
    """Open a file whose checksum holds."""
    with path.open("rb") as file:
        check_seal(path, file, required)
        yield file


def seal_archive(path: Path) -> None:
    """Give a zip archive, such as an ``.npz``, its checksum as a comment, which readers skip."""
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = BLANK_CHECKSUM.encode()
    seal(path)


def check_archive(path: Path) -> None:
    """Refuse a damaged zip archive. One without our checksum still has those of its members."""
    with checked(path, required=False) as file, zipfile.ZipFile(file) as archive:
        try:
            broken = archive.testzip()
        except Exception as error:  # Each way of packing has errors of its own.
            raise damaged(path, error) from None
    if broken is not None:
        raise damaged(path, f"{broken!r} in it does not match its checksum")


def damaged(path: Path, reason: object) -> InputFileError:
    """The error for a stored file that is no longer as it was written."""
    return InputFileError(f"{path} is damaged or was edited: {reason}. Restore it from a copy.")


def _start_of_digits(file: BinaryIO) -> int | None:
    tail = file.seek(max(file.seek(0, os.SEEK_END) - _PIECE_BYTES, 0))
    found = file.read().rfind(_MARK)
    return None if found < 0 else tail + found + len(_MARK)


def _digest(file: BinaryIO, start: int) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    for done in range(0, start, _PIECE_BYTES):
        digest.update(file.read(min(_PIECE_BYTES, start - done)))
    file.seek(start + _DIGITS)
    digest.update(file.read())
    return digest.hexdigest().encode()
