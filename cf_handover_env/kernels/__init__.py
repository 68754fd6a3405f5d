"""Tools for compiled code, which know no radio. Offers decorators, vectors, maths and threads."""

from cf_handover_env.kernels import check
from cf_handover_env.kernels.compiling import compiled, in_place, inlined, part
from cf_handover_env.kernels.elementary import clip, exp2, log2, shortest, sine
from cf_handover_env.kernels.interrupts import clean_interrupts
from cf_handover_env.kernels.matrix import SPARE_ROWS, first_largest, multiply, weighted_rows
from cf_handover_env.kernels.random import new_streams, normal, normals, uniform
from cf_handover_env.kernels.short_loops import short_loop
from cf_handover_env.kernels.simd import (
    DOUBLE_LANES,
    LANES,
    Vector,
    aligned_zeros,
    first_lanes,
    largest,
    load,
    maximum,
    padded,
    spread,
    store,
    store_totals,
    total,
    where_greater,
)
from cf_handover_env.kernels.threads import Helpers, available_cores
