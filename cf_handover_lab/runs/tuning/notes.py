"""What a table says about the tuning of its rivals."""

from collections.abc import Mapping
from typing import Any

from baselines.tuned import plays_own_values
from cf_handover_env.simulation import Scene


def notes_on_tuning(
    policies: Mapping[str, Any], values: Mapping[str, Mapping[str, float]], scene: Scene
) -> list[str]:
    """Which rules were tuned for this world and which were not. ``values`` are the tuner's."""
    rules = {
        label: policy
        for label, policy in policies.items()
        if getattr(policy, "tunable", None) or getattr(policy, "shipped_as", None)
    }
    tuned = [
        f"{label} with {', '.join(f'{name}={value:g}' for name, value in own.items())}"
        for label, own in values.items()
    ]
    config = scene.asked or scene.config
    others = [label for label in rules if label not in values]
    shipped = [label for label in others if plays_own_values(rules[label], config)]
    untuned = [label for label in others if label not in shipped]
    notes = []
    if tuned:
        notes.append(f"Tuned for this world and its reward, on other episodes: {'; '.join(tuned)}.")
    if shipped:
        notes.append(f"Shipped with values that were tuned for this world: {', '.join(shipped)}.")
    if untuned:
        notes.append(
            f"Not tuned for this world: {', '.join(untuned)}. A lead over an untuned rule may be "
            "too large. Write tuned(NAME) to tune one."
        )
    return notes
