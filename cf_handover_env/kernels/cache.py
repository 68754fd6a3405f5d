"""Compiled kernels on disk, keyed by all the code and all the constants that go into them.

Numba's own cache looks only at a kernel's file, and so misses a change in what that imports.
"""

import contextlib
import hashlib
import pickle
import sys
from collections.abc import Iterator
from enum import EnumType
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from filelock import FileLock
from numba.core import caching, serialize

from cf_handover_env.files import has_locks, replacing

# The vector operators and the compiler's options reach a kernel without being named in it.
_TOOLS = [
    Path(__file__).with_name(name).read_bytes() for name in ("compiling.py", "parts.py", "simd.py")
]
_LONGEST_WAIT_S = 120
_LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", *sys.stdlib_module_names)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """One file per kernel and signature. Whatever cannot be loaded is compiled again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with contextlib.suppress(Exception):
            content = self._path(signature, context.codegen()).read_bytes()
            if content[:16] == _digest(content[16:]).encode():
                return self._impl.rebuild(context, pickle.loads(content[16:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._impl.check_cachable(compiled):
            path = self._path(signature, compiled.codegen)
            content = serialize.dumps(self._impl.reduce(compiled))
            with contextlib.suppress(OSError):
                with replacing(path) as partial:
                    partial.write_bytes(_digest(content).encode() + content)
                self._clear_outdated(path)

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other processes from this kernel. Without the lock, they only repeat the work."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError, NotImplementedError):
                path = Path(self.cache_path, f"{self._py_func.__name__}.lock")
                path.parent.mkdir(parents=True, exist_ok=True)
                if has_locks(path.parent):
                    stack.enter_context(FileLock(path, timeout=_LONGEST_WAIT_S))
            yield

    def _path(self, signature: Any, codegen: Any) -> Path:
        kernel = self._py_func
        code = _digest(*_TOOLS, *_ingredients(kernel, set()))
        variant = _digest(signature, codegen.magic_tuple(), numba.__version__, np.__version__)
        name = f"{Path(kernel.__code__.co_filename).stem}.{kernel.__name__}.{code}.{variant}"
        return Path(self.cache_path, f"{name}.{sys.implementation.cache_tag}.kernel")

    def _clear_outdated(self, fresh: Path) -> None:
        """Remove this kernel's older code, the kernels that are gone, and Numba's own files."""
        ours, sources = fresh.name.split("."), Path(self._py_func.__code__.co_filename).parent
        for path in fresh.parent.glob("[!.]*.*.*.*.*.kernel"):
            module, kernel, code, _, python, *_ = path.name.split(".")
            source = sources / f"{module}.py"
            exists = source.exists() and f"def {kernel}(".encode() in source.read_bytes()
            if not exists or ([module, kernel, python] == [*ours[:2], ours[4]] and code != ours[2]):
                path.unlink(missing_ok=True)
        for path in fresh.parent.glob("*.nb[ic]"):
            path.unlink(missing_ok=True)


def _digest(*parts: object) -> str:
    joined = b"\0".join(part if isinstance(part, bytes) else repr(part).encode() for part in parts)
    return hashlib.sha256(joined).hexdigest()[:16]


def _ingredients(value: Any, seen: set[object], scope: Any = None) -> Iterator[object]:
    """Of the code as it was imported, since a file may have been edited since."""
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        yield sorted(value.targetoptions.keys())
        value = value.py_func
    if isinstance(value, FunctionType) and value.__module__.split(".")[0] not in _LIBRARIES:
        if value not in seen:
            seen.add(value)
            parts = value.__code__, value.__defaults__, *value.__annotations__.values()
            yield from _ingredients(parts, seen, value.__globals__)
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_names)
        named = [scope[name] for name in value.co_names if name in scope]
        own = [vars(m) for m in named if isinstance(m, ModuleType) and m.__package__ != "numpy"]
        named += [module[name] for module in own for name in value.co_names if name in module]
        yield from _ingredients((*value.co_consts, *named), seen, scope)
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, seen, scope)
    elif isinstance(value, np.ndarray):
        yield from (value.dtype, value.shape, value.tobytes())
    elif isinstance(value, EnumType):
        yield list(value)
    else:
        yield getattr(value, "_fields", None) or getattr(value, "__name__", None) or repr(value)
