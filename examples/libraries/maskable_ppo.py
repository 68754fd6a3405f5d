"""sb3-contrib's PPO with masks, which it takes from the environment's `action_masks()`."""

import argparse

import gymnasium as gym
from sb3_contrib import MaskablePPO

import cf_handover_env

TRAINING_SEED = 1_000_000_000  # Far from seed 0, on which the policy is scored.

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=512)
parser.add_argument("--scenario", default="small")
arguments = parser.parse_args()

env = gym.make("CFHandover-v0", scenario=arguments.scenario, action="multi-discrete")
model = MaskablePPO("MlpPolicy", env, n_steps=256, seed=TRAINING_SEED)
model.learn(arguments.steps)

# The masks rule out only handovers that change nothing, so scoring does not need them.
result = cf_handover_env.evaluate(model, episodes=2, scenario=arguments.scenario)
print(f"MaskablePPO SE {result.summary()['se_mean'].value:.3f}")
