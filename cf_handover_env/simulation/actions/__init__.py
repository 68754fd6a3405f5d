"""What a policy decides. Each action is one file behind ``protocols.Action``."""

from cf_handover_env.protocols import Action
from cf_handover_env.simulation.actions.binary import Binary

ACTIONS: dict[str, type[Action]] = {"binary": Binary}
