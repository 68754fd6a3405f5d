"""What a policy decides. Each action is one file behind ``protocols.Action``."""

from cf_handover_env.protocols import Action
from cf_handover_env.simulation.actions.binary import Binary
from cf_handover_env.simulation.actions.multi_discrete import MultiDiscrete
from cf_handover_env.simulation.actions.select import Select

ACTIONS: dict[str, type[Action]] = {
    "binary": Binary,
    "multi-discrete": MultiDiscrete,
    "select": Select,
}
