"""One way to compile the kernels: cached on disk where possible, and never silently slow."""

import contextlib
import gc
import multiprocessing
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from cf_handover_env.kernels.cache import KernelCache
from cf_handover_env.kernels.parts import PartCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
}
_PART_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": PartCompiler}
_HELPER_OPTIONS = _PART_OPTIONS | {"_nrt": False}


def compiled(function: _Function) -> _Function:
    """Compile ``function`` with Numba at its first call."""
    kernel = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # No folder for a cache can be written.
        kernel._cache = cache = KernelCache(function)
        kernel.compile = partial(_compile_once, kernel.compile, cache)
    return cast(_Function, kernel)


def _compile_once(load_or_compile: Callable[[Any], Any], cache: KernelCache, signature: Any) -> Any:
    """Of several processes that need a kernel, one compiles it, and the others then load it."""
    with global_compiler_lock, cache.locked():
        collects = gc.isenabled()
        gc.disable()  # It would search the compiler's many objects again and again.
        try:
            return load_or_compile(signature)
        finally:
            if collects:
                gc.enable()


def part(function: _Function) -> _Function:
    """Compile a part of a kernel that creates arrays. Python cannot call it."""
    return cast(_Function, numba.njit(**_PART_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Compile a small helper into each kernel that calls it. It cannot create arrays."""
    return cast(_Function, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


def in_place(function: _Function) -> _Function:
    """Compile a part of a kernel that creates no array, and so need not count references."""
    return cast(_Function, numba.njit(**_HELPER_OPTIONS)(function))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the wait of a first run. Numba sends no event when it loads from its cache."""

    told = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.told and module.startswith(("cf_handover_env.", "baselines.", "agents.")):
            self.told = True
            if multiprocessing.parent_process() is None:  # Workers would only repeat it.
                print(
                    "CFHandover is compiling its kernels; later runs reuse them.", file=sys.stderr
                )

    def on_end(self, ended: Any) -> None:
        """Numba requires this method."""


event.register("numba:compile", _CompileNotice())
