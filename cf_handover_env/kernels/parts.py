"""A compiler for the parts of a kernel, which leaves their optimisation to that kernel.

Numba would optimise each part and make machine code of it, and then do both again in each caller.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler


class PartCompiler(compiler.Compiler):  # type: ignore[misc]
    """For functions that only other compiled functions call."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Unoptimised(codegen.JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """The caller does that."""

    def _finalize_final_module(self) -> None:
        """Numba writes to a global of each function, so the engine gets those, but no code."""
        code = self._final_module
        shared = [str(one) for one in code.global_variables if "NumbaEnv" in one.name]
        self._final_module = binding.parse_assembly("\n".join(shared))
        self._final_module.data_layout, self._final_module.triple = code.data_layout, code.triple
        super()._finalize_final_module()
        self._in_engine, self._final_module = self._final_module, code
