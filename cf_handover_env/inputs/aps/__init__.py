"""A user's own APs, in any format. Offers reading them, and fitting them into the square."""

from cf_handover_env.inputs.aps.placement import fit_aps
from cf_handover_env.inputs.aps.reading import read_aps
