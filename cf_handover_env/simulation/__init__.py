"""Scene → world → step. Offers those three, with the actions, observations and rewards."""

from cf_handover_env.simulation.actions import Binary, Select
from cf_handover_env.simulation.drawn import extreme_configs
from cf_handover_env.simulation.observation import (
    OBSERVATION_COLUMNS,
    Column,
    checked_features,
    observation_space,
    present_in,
)
from cf_handover_env.simulation.reward import less_ap_cost, mean_of_present
from cf_handover_env.simulation.scene import (
    Scenario,
    Scene,
    episode_scene,
    load_scene,
    prepare_scene,
)
from cf_handover_env.simulation.shortlist import LinkColumn, checked_shortlists
from cf_handover_env.simulation.simulator import (
    INFO_KEYS,
    Block,
    BlockScore,
    Outcome,
    Simulator,
    build_rules,
)
from cf_handover_env.simulation.step import step
from cf_handover_env.simulation.summary import understood
from cf_handover_env.simulation.world import World, trace_ahead
