"""A user's own gains on a grid. Offers reading, writing and fitting them to the square."""

from cf_handover_env.inputs.gains.checks import Gains
from cf_handover_env.inputs.gains.file import read_gains, write_gains
from cf_handover_env.inputs.gains.placement import fit_gains
