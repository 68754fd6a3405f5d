"""The kernels are written in vector instructions, which plain Python cannot run."""

import numba

if numba.config.DISABLE_JIT:
    raise ImportError(
        "CFHandover cannot run with NUMBA_DISABLE_JIT set, since its kernels exist only as "
        "compiled code. Unset it. To debug a Numba function of your own, call its `py_func`."
    )
