"""What a policy sees. Each observation is one small class behind ``protocols.Observation``."""

from collections.abc import Callable

from cf_handover_env.protocols import Action, Observation
from cf_handover_env.simulation.observations.demand import DemandColumn, WithDemands
from cf_handover_env.simulation.observations.features import (
    OBSERVATION_COLUMNS,
    Column,
    Features,
    checked_features,
    present_in,
)
from cf_handover_env.simulation.observations.flat import Flat
from cf_handover_env.simulation.observations.links import EveryLink
from cf_handover_env.simulation.observations.shortlist import (
    LinkColumn,
    Shortlists,
    checked_shortlists,
)


def _features_for(action: Action) -> Observation:
    return Shortlists() if getattr(action, "scores_shortlist", False) else Features()


OBSERVATIONS: dict[str, Callable[[Action], Observation]] = {
    "features": _features_for,
    "flat": lambda action: Flat(_features_for(action)),
    "demand": lambda action: WithDemands(_features_for(action)),
    "snr": lambda action: EveryLink(),
}
"""Each is built for the action in use."""
