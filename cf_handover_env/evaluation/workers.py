"""Running independent jobs in this process or on several."""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from multiprocessing.sharedctypes import RawArray
from typing import Any, TypeVar

import cloudpickle

from cf_handover_env.errors import InputWarning, SettingsError, UserError
from cf_handover_env.kernels import available_cores

_Job = TypeVar("_Job")
_Outcome = TypeVar("_Outcome")

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_MOST_ON_WINDOWS = 61  # It cannot wait for more processes at once.
_work_of_this_process: Callable[[Any], Any]


def run_jobs(
    work: Callable[[_Job], _Outcome], jobs: Sequence[_Job], workers: int | None
) -> Iterator[tuple[_Job, _Outcome]]:
    """Yield each job with ``work(job)`` as it ends. ``workers=None`` uses every core."""
    if workers is not None and workers < 1:
        raise SettingsError(f"workers={workers} is not allowed: it must be 1 or more.")
    workers = min(workers or available_cores(), len(jobs))
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    if workers <= 1:
        yield from ((job, work(job)) for job in jobs)
        return
    # Forking is not safe once torch or Numba has started threads.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _start_worker, (_in_shared_memory(work),))
    waiting = iter(jobs)
    running: dict[Future[tuple[_Outcome, list[Warning]]], _Job] = {}
    shown: set[str] = set()
    try:
        while True:
            with _one_thread_each():
                for job in islice(waiting, 2 * workers - len(running)):
                    running[pool.submit(_do, job)] = job
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome, advice = future.result()
                for warning in advice:
                    if str(warning) not in shown:
                        shown.add(str(warning))
                        warnings.warn(warning, stacklevel=1)
                yield running.pop(future), outcome
    except BrokenProcessPool as error:
        raise UserError(
            "A worker process died. If memory ran out, use fewer workers. In a script, put the "
            "call under `if __name__ == '__main__':`."
        ) from error
    finally:
        pool.shutdown(wait=not running, cancel_futures=True)


def _in_shared_memory(work: object) -> Any:
    """Through a new process's pipe, large work would block for ever if that process died early."""
    pickled = cloudpickle.dumps(work)
    shared: Any = RawArray("c", len(pickled))
    shared.raw = pickled
    return shared


@contextlib.contextmanager
def _one_thread_each() -> Iterator[None]:
    """Workers started here do not each spread their linear algebra over all cores."""
    unset = [name for name in _THREAD_VARIABLES if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]


def _start_worker(shared_work: Any) -> None:
    global _work_of_this_process
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _work_of_this_process = cloudpickle.loads(shared_work.raw)
    gc.freeze()  # All that exists by now lasts as long as the process.


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _do(job: Any) -> tuple[Any, list[Warning]]:
    """The outcome, and our own warnings, which the parent shows once and under its filters."""
    with warnings.catch_warnings(record=True) as caught:
        outcome = _work_of_this_process(job)
    ours: list[Warning] = []
    for one in caught:
        if isinstance(one.message, InputWarning):
            ours.append(one.message)
        else:
            warnings.showwarning(one.message, one.category, one.filename, one.lineno)
    return outcome, ours
