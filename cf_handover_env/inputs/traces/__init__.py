"""Recorded walks. Offers reading them, and fitting them into the square and the episode."""

from cf_handover_env.inputs.traces.placement import fit_traces
from cf_handover_env.inputs.traces.reading import read_traces
