"""A policy of your own: hand over when the smoothed SNRs say that it is worth the delay.

From this folder, it also runs in the command line:
    cf-handover compare --policies fairdiff,custom_policy:WorthTheDelay
"""

import baselines
from cf_handover_env import Column, evaluate


class WorthTheDelay:
    """Asks for `db_per_cluster` of lasting gain for each cluster that would change."""

    def __init__(self, db_per_cluster=0.5):
        self.db_per_cluster = db_per_cluster

    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        gain_db = 10 * (observation[..., Column.S_NEW_FAST] - observation[..., Column.S_CUR_FAST])
        changes = (
            observation[..., Column.CLUSTERS_ADDED] + observation[..., Column.CLUSTERS_DROPPED]
        )
        return gain_db > self.db_per_cluster * changes, state


if __name__ == "__main__":
    for policy in (WorthTheDelay(), baselines.FairDiff()):
        summary = evaluate(policy, episodes=4).summary()
        se, size = summary["se_mean"], summary["serving_size"].value
        name = type(policy).__name__
        print(f"{name:14} SE {se.value:.3f} ({se.low:.3f} to {se.high:.3f})   G {size:.0f}")
