"""Ctrl-C while a kernel hands back its result, which Numba would turn into a SystemError."""

import _thread
import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType


@contextlib.contextmanager
def clean_interrupts() -> Iterator[None]:
    """Ctrl-C raises KeyboardInterrupt, and nothing else. A user's own handler is left alone."""
    is_ours_to_set = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if is_ours_to_set:
        signal.signal(signal.SIGINT, _interrupt_outside_numba)
    try:
        yield
    finally:
        if is_ours_to_set:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _interrupt_outside_numba(_: int, frame: FrameType | None) -> None:
    if frame is None or frame.f_globals.get("__name__") != "numba.core.serialize":
        raise KeyboardInterrupt
    threading.Timer(0.001, _thread.interrupt_main).start()
