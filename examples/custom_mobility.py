"""A mobility model of your own: every UE circles the middle of the area."""

import gymnasium as gym
import numpy as np

import baselines
from cf_handover_env import Motion, evaluate


class Roundabout:
    def reset(self, config, rng):
        # Draw from this generator alone, and every policy meets the same walks.
        self.middle_m = config.area_m / 2
        self.radius_m = rng.uniform(0.2, 1, config.n_ues) * self.middle_m
        self.angle = rng.uniform(0, 2 * np.pi, config.n_ues)
        self.speed_mps = np.full(config.n_ues, config.speed_mps)
        return self.move(0)

    def move(self, interval_s):
        self.angle += self.speed_mps * interval_s / self.radius_m
        offsets_m = self.radius_m * np.array([np.cos(self.angle), np.sin(self.angle)])
        return Motion(self.middle_m + offsets_m.T, self.speed_mps)


env = gym.make("CFHandover-v0", mobility=Roundabout())
env.reset(seed=0)
print("UE 0 starts at", env.unwrapped.ue_positions[0].round())

result = evaluate(baselines.FairDiff(), episodes=2, mobility=Roundabout())
print(f"FairDiff: SE {result.se.mean():.2f} bit/s/Hz, G {result.serving_size.mean():.0f}")
