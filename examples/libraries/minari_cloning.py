"""Record FairDiff as a Minari dataset, load it again, and clone the policy from it.

The dataset goes to the folder that MINARI_DATASETS_PATH names, or else to a temporary one.
"""

import argparse
import os
import tempfile

import gymnasium as gym
import minari
import numpy as np
import torch
from torch import nn

import baselines
import cf_handover_env

TRAINING_SEED = 1_000_000_000  # Far from seed 0, on which the policy is scored.

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=512)
parser.add_argument("--scenario", default="small")
arguments = parser.parse_args()

scratch = tempfile.TemporaryDirectory()
os.environ.setdefault("MINARI_DATASETS_PATH", scratch.name)

env = minari.DataCollector(
    gym.make("CFHandover-v0", scenario=arguments.scenario), record_infos=True
)
teacher = baselines.make("fairdiff")
seed, recorded = TRAINING_SEED, 0
while recorded < arguments.steps:
    observation, _ = env.reset(seed=seed)  # Without one, Minari draws a seed at random.
    state, truncated = None, False
    while not truncated:
        action, state = teacher.predict(observation, state)
        observation, _, _, truncated, _ = env.step(action.astype(env.action_space.dtype))
        recorded += 1
    seed += 1
env.create_dataset(
    "cf-handover/fairdiff-v0", algorithm_name="FairDiff", description="FairDiff's handovers"
)
env.close()

dataset = minari.load_dataset("cf-handover/fairdiff-v0")
print(f"{dataset.total_episodes} episodes, {dataset.total_steps} steps")
# An episode has one more observation than it has actions. Each UE's row is one sample.
rows = torch.tensor(np.concatenate([episode.observations[:-1] for episode in dataset]))
handovers = torch.tensor(np.concatenate([episode.actions for episode in dataset])).float()

torch.manual_seed(TRAINING_SEED)
network = nn.Sequential(nn.Linear(rows.shape[-1], 32), nn.Tanh(), nn.Linear(32, 1), nn.Flatten(-2))
optimizer = torch.optim.Adam(network.parameters(), lr=0.01)
for _ in range(500):
    optimizer.zero_grad()
    nn.functional.binary_cross_entropy_with_logits(network(rows), handovers).backward()
    optimizer.step()


class Clone:
    @torch.no_grad()
    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        return (network(torch.tensor(observation)) > 0).numpy(), state


for name, policy in {"FairDiff": teacher, "Clone": Clone()}.items():
    result = cf_handover_env.evaluate(policy, episodes=2, scenario=arguments.scenario)
    print(f"{name} SE {result.summary()['se_mean'].value:.3f}")
