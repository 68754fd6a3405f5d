"""The moments without random draws. docs/appendix/model.md derives the method."""

from cf_handover_env.radio.se.analytic.groups import grouped_moments
from cf_handover_env.radio.se.analytic.model import analytic_moments

__all__ = ["analytic_moments", "grouped_moments"]
