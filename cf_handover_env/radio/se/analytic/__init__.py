"""The moments without random draws. docs/appendix/model.md derives the method."""

from cf_handover_env.radio.se.analytic.groups import grouped_moments
from cf_handover_env.radio.se.analytic.model import (
    add_small_sets,
    analytic_moments,
    kept_links,
    moments_kernel,
)

__all__ = ["add_small_sets", "analytic_moments", "grouped_moments", "kept_links", "moments_kernel"]
