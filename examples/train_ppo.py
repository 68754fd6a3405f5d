"""Train PPO on the environment as it is, and compare it with the baselines.

Watch it with `tensorboard --logdir runs/ppo`.
"""

import argparse
from pathlib import Path

import gymnasium as gym
from stable_baselines3 import PPO

import agents
import baselines
import cf_handover_env
from cf_handover_lab import DashboardCallback

TRAINING_SEED = 1_000_000_000  # Far from seed 0, on which the policies are scored.
RIVALS = ("fairdiff", "nearopt", "hysteresis", "upa", "margin", "always", "never")

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=50_000)
parser.add_argument("--episodes", type=int, default=4)
arguments = parser.parse_args()

model = PPO(
    agents.PerUePolicy,
    gym.make("CFHandover-v0"),
    seed=TRAINING_SEED,
    tensorboard_log="runs/ppo",
    **agents.PPO_SETTINGS,
)
model.learn(arguments.steps, callback=DashboardCallback(episodes=1))
saved = Path(model.logger.dir, "model.zip")
model.save(saved)

policies = {"ppo": model} | {name: baselines.make(name) for name in RIVALS}
for name, policy in policies.items():
    summary = cf_handover_env.evaluate(policy, episodes=arguments.episodes, seed=0).summary()
    se, size = summary["se_mean"], summary["serving_size"]
    print(f"{name:11} SE {se.value:.3f} ({se.low:.3f} to {se.high:.3f})   G {size.value:.0f}")
print(f"For tables and figures: cf-handover compare --policies fairdiff,{saved}")
