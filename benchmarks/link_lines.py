"""The three lines that choose APs: their paired lead over `strongest`, and their processor time."""

import argparse
import time

from stable_baselines3 import PPO

import agents
import baselines
from agents.settings import FIRST_TRAINING_SEED, MAX_WORLDS
from cf_handover_env import evaluate
from cf_handover_lab.reporting import cell
from cf_handover_lab.study.claims import lead_percent

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="select-308")
    parser.add_argument("--blocks", type=int, default=2000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--episodes", type=int, default=8)
    parser.add_argument("--score-on", type=int, default=0, help="to tune, use 2000000")
    arguments = parser.parse_args()
    world = {"scenario": arguments.scenario, "action": "select"}
    episodes = arguments.episodes, arguments.score_on
    rule = evaluate(baselines.make("strongest"), *episodes, **world).se.mean(axis=1)
    print("| Scenario | Run | Blocks | Seconds | Mean SE | Lead over `strongest`, % |")
    print("|---" * 6 + "|")
    for run in range(arguments.seeds):
        env, seed = agents.PerUeVecEnv(**world), FIRST_TRAINING_SEED + MAX_WORLDS * run
        model = PPO(agents.PerLinkPolicy, env, seed=seed, **agents.LINK_PPO_SETTINGS)
        start_s = time.process_time()
        model.learn(arguments.blocks * env.num_envs)
        spent_s = time.process_time() - start_s
        se = evaluate(model, *episodes, **world).se.mean(axis=1)
        print(
            f"| `{arguments.scenario}` | {run + 1} | {model.num_timesteps // env.num_envs:,} | "
            f"{spent_s:.0f} | {se.mean():.3f} | {cell(lead_percent(se, rule), 2)} |",
            flush=True,
        )
