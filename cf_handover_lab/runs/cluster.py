"""Running jobs on a Dask cluster. The work travels as bytes, so workers need no shared files."""

import contextlib
import sys
import sysconfig
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import cloudpickle

from cf_handover_env import SettingsError, UserError, __version__
from cf_handover_env.errors import import_extra
from cf_handover_env.evaluation import run_jobs

Runner: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[tuple[Any, Any]]]
"""Takes the work and the jobs, and yields each job with its outcome as it ends."""

_CONNECT_TIMEOUT_S = 10
_JOBS_IN_FLIGHT = 2000
_OUR_PACKAGES = ("cf_handover_env", "cf_handover_lab", "baselines", "agents", "__main__")


@contextlib.contextmanager
def open_runner(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    """Local processes, or the cluster at the address ``scheduler``."""
    if scheduler is None:
        yield partial(run_jobs, workers=workers)
        return
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SettingsError(
            f"No Dask scheduler answers at {scheduler}: {error}. Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {scheduler}.", file=sys.stderr)
        yield partial(_run_on_cluster, client)


def _run_on_cluster(
    client: Any, work: Callable[[Any], Any], jobs: Sequence[Any]
) -> Iterator[tuple[Any, Any]]:
    distributed = import_extra("distributed", "cluster")
    # As a task, and not scattered, the work is sent again if the worker that holds it dies.
    packed = client.submit(bytes, _with_own_modules(work), pure=False)
    running: dict[Any, Any] = {}
    waiting, ended = iter(jobs), distributed.as_completed(loop=client.loop)
    while True:
        for job in islice(waiting, _JOBS_IN_FLIGHT - len(running)):
            future = client.submit(_do, packed, __version__, job, pure=False)
            running[future] = job
            ended.add(future)
        if not running:
            return
        future = next(ended)
        try:
            outcome = future.result()
        except distributed.KilledWorker:
            raise UserError(
                "An episode keeps killing the cluster's workers. See their logs, and check their "
                "memory. The same command resumes the run."
            ) from None
        except distributed.CancelledError:
            raise UserError(
                "The Dask scheduler is gone. Start it again: the same command resumes the run."
            ) from None
        yield running.pop(future), outcome


def _is_users_own(name: str, module: object, installed: Sequence[Path]) -> bool:
    """Whether a module is neither ours nor installed, so that no worker has it."""
    file = getattr(module, "__dict__", {}).get("__file__")
    if not isinstance(file, str) or not Path(file).is_absolute() or "-packages" in file:
        return False
    if getattr(module, "__name__", None) != name or name.partition(".")[0] in _OUR_PACKAGES:
        return False
    return not any(map(Path(file).resolve().is_relative_to, installed))


def _with_own_modules(work: object) -> bytes:
    installed = [
        Path(sysconfig.get_path(kind)).resolve() for kind in ("stdlib", "purelib", "platlib")
    ]
    modules = list(sys.modules.items())
    own = [module for name, module in modules if _is_users_own(name, module, installed)]
    with contextlib.ExitStack() as afterwards:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
            afterwards.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(work))


def _do(packed: bytes, version: str, job: Any) -> Any:
    if version != __version__:
        raise UserError(
            f"A worker runs CFHandover {__version__}. Install {version} there, as here."
        )
    # Unpacked for each job, since a worker's threads must not share a policy's state.
    return cloudpickle.loads(packed)(job)
