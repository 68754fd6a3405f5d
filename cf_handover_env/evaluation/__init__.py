"""One loop for all policies. Offers that loop, its results, their intervals, and workers."""

from cf_handover_env.evaluation.intervals import (
    Estimate,
    mean_estimate,
    quantile_by_episode,
    ratio_by_episode,
    ratio_estimate,
    with_seeds,
)
from cf_handover_env.evaluation.loop import (
    OwnMetrics,
    Player,
    Policy,
    check_episodes,
    check_metrics,
    env_for,
    evaluate,
    play,
    scene_to_score,
    score_episode,
)
from cf_handover_env.evaluation.result import Result
from cf_handover_env.evaluation.trained import (
    TrainedModel,
    Wrap,
    playable,
    settings_of,
    was_normalized,
)
from cf_handover_env.evaluation.workers import run_jobs
