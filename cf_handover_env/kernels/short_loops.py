"""Loops of a few turns, on which unrolling and vectorising cost more than they save."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _short(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)

    return types.none(), generate


short_loop = intrinsic(_short)
"""Call this inside such a loop. It is empty assembly, and LLVM then leaves the loop as it is."""
