"""Running the experiments on the claims that fail, with the study's own settings."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env import Estimate, Result, SettingsError
from cf_handover_env.files import read_versioned_json, write_json
from cf_handover_lab.runs import (
    FORMAT_VERSION,
    Comparison,
    RunFolderError,
    Runner,
    other_code,
    resolve_policies,
)
from cf_handover_lab.study.causes.experiments import EXPERIMENTS, Experiment, Outcome
from cf_handover_lab.study.claims import FAILS, Claims, Reading, in_words
from cf_handover_lab.study.close_ups import CloseUps, alpha_extremes_db
from cf_handover_lab.study.digest import Digest, Digests
from cf_handover_lab.study.plan import Plan, folder_of

NO_EXPERIMENT, NOT_RUN = "No experiment looks into it.", "Add --causes to run an experiment on it."


def find_causes(
    plan: Plan, digests: Digests, close_ups: CloseUps, claims: Claims, folder: Path, runner: Runner
) -> dict[str, str]:
    """What is known of each claim that fails under the first fitted reading, by its key."""
    run, causes = Reading(plan.fitted_readings[0], plan, digests), {}
    for key in (claim.key for claim in claims[run.name] if claim.verdict == FAILS):
        experiment = EXPERIMENTS.get(key)
        if experiment is None or experiment.scenario not in plan.titles:
            causes[key] = NO_EXPERIMENT
            continue
        try:
            changed = _comparison(run, experiment)
        except SettingsError as error:
            causes[key] = f"Its experiment does not fit this study's settings. {error}"
            continue
        path = folder / "causes" / f"{key}.json"
        asked = changed.description() | {"measure": experiment.measure}
        if plan.causes and _stored(path, asked) is None:
            if change := other_code(folder):
                raise RunFolderError(f"{change} So no causes can be added. Choose another --out.")
            print(f"Looking for the cause of {key}", flush=True)
            found = experiment.value(_outcome(run, experiment, changed, runner))
            path.parent.mkdir(exist_ok=True)
            values = [None if np.isnan(one) else float(one) for one in found]
            write_json(path, {"format_version": FORMAT_VERSION, "asked": asked, "found": values})
        if (after := _stored(path, asked)) is None:
            causes[key] = NOT_RUN
            continue
        alpha_db = close_ups.alpha_db[folder_of(run.name, experiment.scenario)]
        before = experiment.value(Outcome(run, experiment.scenario, alpha_db))
        causes[key] = (
            f"{experiment.question} With {experiment.change} in "
            f"{plan.titles[experiment.scenario]}, {experiment.measure} goes from "
            f"{in_words(before)} to {in_words(after)}."
        )
    return causes


def _comparison(run: Reading, experiment: Experiment) -> Comparison:
    scene = run.plan.scene_of(run.name, experiment.scenario, **experiment.settings)
    policies = {label: experiment.swaps.get(label, label) for label in experiment.policies}
    resolved = resolve_policies(policies) if policies else {}
    return Comparison(scene, resolved, run.plan.close_up_episodes, run.plan.seed)


def _outcome(run: Reading, experiment: Experiment, changed: Comparison, runner: Runner) -> Outcome:
    episodes = range(changed.episodes)
    work = changed.score if changed.policies else partial(alpha_extremes_db, changed)
    by_episode: dict[int, Any] = dict(runner(work, episodes))
    played = [by_episode[episode] for episode in episodes]
    digests = {
        label: Digest.of(Result.joined([one[label] for one in played]), keep_se=True)
        for label in changed.policies
    }
    after = Reading(run.name, run.plan, {folder_of(run.name, experiment.scenario): digests})
    return Outcome(after, experiment.scenario, np.array([] if changed.policies else played))


def _stored(path: Path, asked: dict[str, Any]) -> Estimate | None:
    """A result counts only for the settings and the policies that it was found with."""
    stored = read_versioned_json(path, FORMAT_VERSION) if path.exists() else {}
    return Estimate(*np.array(stored["found"], float)) if stored.get("asked") == asked else None
