"""Scene → world → step. Offers those three, with the actions, observations and metrics."""

from cf_handover_env.simulation.actions import Binary, Select
from cf_handover_env.simulation.block import Block, Blocks
from cf_handover_env.simulation.metrics import (
    INFO_KEYS,
    METRICS,
    Metric,
    OwnMetric,
    RescoredSe,
    Statistic,
    Tally,
    metric_named,
    statistics_of,
)
from cf_handover_env.simulation.observations import (
    OBSERVATION_COLUMNS,
    Column,
    DemandColumn,
    LinkColumn,
    checked_features,
    checked_shortlists,
    present_in,
)
from cf_handover_env.simulation.reward import less_ap_cost, mean_of_present
from cf_handover_env.simulation.scene import (
    Scenario,
    Scene,
    episode_scene,
    extreme_configs,
    load_scene,
    of_draw,
    prepare_scene,
    understood,
)
from cf_handover_env.simulation.simulator import Rules, Simulator, build_rules
from cf_handover_env.simulation.step import step
from cf_handover_env.simulation.world import World, trace_ahead
