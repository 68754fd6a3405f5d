"""Ctrl-C while a kernel hands back its result, which Numba turns into a SystemError."""

import contextlib
from collections.abc import Iterator


@contextlib.contextmanager
def clean_interrupts() -> Iterator[None]:
    """Turn it back into a KeyboardInterrupt."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
