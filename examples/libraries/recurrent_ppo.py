"""sb3-contrib's PPO with an LSTM. `evaluate` carries its state from step to step."""

import argparse

import gymnasium as gym
from sb3_contrib import RecurrentPPO

import cf_handover_env

TRAINING_SEED = 1_000_000_000  # Far from seed 0, on which the policy is scored.

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=512)
parser.add_argument("--scenario", default="small")
arguments = parser.parse_args()

env = gym.make("CFHandover-v0", scenario=arguments.scenario, action="multi-discrete")
model = RecurrentPPO(
    "MlpLstmPolicy", env, policy_kwargs={"lstm_hidden_size": 64}, seed=TRAINING_SEED
)
model.learn(arguments.steps)

result = cf_handover_env.evaluate(model, episodes=2, scenario=arguments.scenario)
print(f"RecurrentPPO SE {result.summary()['se_mean'].value:.3f}")
