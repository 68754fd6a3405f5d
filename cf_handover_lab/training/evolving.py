"""A run of evolution strategies in its folder."""

import time
from collections.abc import Sequence

import baselines
from agents.select import Evolution
from agents.settings import VALIDATION_SEED, EvolutionSettings
from cf_handover_env import evaluate
from cf_handover_env.kernels import clean_interrupts
from cf_handover_env.simulation import Scene
from cf_handover_lab.reporting import progress_bar


def evolve(evolution: Evolution, steps: int) -> None:
    """Play whole rounds until ``steps`` is reached, with a line of text per evaluation."""
    every, started_s = evolution.settings.evaluate_every, time.monotonic()
    rule_se = None
    with progress_bar("Steps", steps, evolution.steps) as advance, clean_interrupts():
        while (before := evolution.steps) < steps:
            evolution.play_round()
            if evolution.steps >= steps or evolution.steps // every > before // every:
                se = _listed([result.se.mean() for result in evolution.evaluate()])
                rule_se = rule_se or _listed(_rule_se(evolution.scenes, evolution.settings))
                print(
                    f"{evolution.steps:9,} steps {time.monotonic() - started_s:5.0f} s   mean SE "
                    f"{se}   (strongest {rule_se})",
                    flush=True,
                )
            evolution.save()
            advance(evolution.steps - before)


def _rule_se(scenes: Sequence[Scene], settings: EvolutionSettings) -> list[float]:
    rule, episodes = baselines.Strongest(), settings.evaluation_episodes
    return [evaluate(rule, episodes, VALIDATION_SEED, scene).se.mean() for scene in scenes]


def _listed(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.3f}" for value in values)
