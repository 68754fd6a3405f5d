"""How UEs move. Offers the models by name, each built from the city, and the replay of walks."""

from collections.abc import Callable

from cf_handover_env.mobility.random_waypoint import RandomWaypoint
from cf_handover_env.mobility.replay import Replay
from cf_handover_env.mobility.replay_walks import Walks
from cf_handover_env.mobility.streets import StreetWalks
from cf_handover_env.protocols import Mobility

MOBILITY_MODELS: dict[str, Callable[..., Mobility]] = {
    "random-waypoint": lambda city: RandomWaypoint(),
    "streets": StreetWalks,
}
