"""The README's three lines: their paired lead over FairDiff, and their processor time."""

import argparse
import time

import gymnasium as gym
from stable_baselines3 import PPO

import agents
import baselines
from agents.settings import FIRST_TRAINING_SEED
from cf_handover_env import evaluate


class TimedSteps(gym.Wrapper):
    """Adds up the processor time that the environment's steps take."""

    spent_s = 0.0

    def step(self, action):
        start_s = time.process_time()
        outcome = self.env.step(action)
        self.spent_s += time.process_time() - start_s
        return outcome


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=50_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--episodes", type=int, default=16)
    parser.add_argument("--score-on", type=int, default=0, help="to tune, use 2000000")
    arguments = parser.parse_args()
    fairdiff = evaluate(baselines.make("fairdiff"), arguments.episodes, arguments.score_on)
    print(f"fairdiff      SE {fairdiff.se.mean():.3f}   G {fairdiff.serving_size.mean():.0f}")
    for seed in range(FIRST_TRAINING_SEED, FIRST_TRAINING_SEED + arguments.seeds):
        env = TimedSteps(gym.make("CFHandover-v0"))
        model = PPO(agents.PerUePolicy, env, seed=seed, **agents.PPO_SETTINGS)
        start_s = time.process_time()
        model.learn(arguments.steps)
        spent_s = time.process_time() - start_s
        result = evaluate(model, arguments.episodes, arguments.score_on)
        lead = result.lead_over(fairdiff)["se_mean"]
        print(
            f"seed {seed}  SE {result.se.mean():.3f}   G {result.serving_size.mean():.0f}   "
            f"lead {lead.value:+.3f} ({lead.low:+.3f} to {lead.high:+.3f})   {spent_s:.0f} s, "
            f"{spent_s / env.spent_s:.2f} times the {env.spent_s:.0f} s of the steps alone",
            flush=True,
        )
