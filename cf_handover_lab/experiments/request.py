"""What a user asks a comparison to play."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cf_handover_env.evaluation import check_episodes, scene_to_score
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import Scenario, Scene
from cf_handover_lab.reporting import Report
from cf_handover_lab.runs import (
    Comparison,
    Metrics,
    Policies,
    Runner,
    choose_metrics,
    default_policies,
    resolve_policies,
)


@dataclass(frozen=True)
class Request:
    """What a user asks to have compared, before any file is read or any policy is built."""

    policies: Policies | None = None
    episodes: int = 8
    seed: int = 0
    scenario: Scenario = DEFAULT_SCENARIO
    settings: Mapping[str, Any] = field(default_factory=dict)
    rescore: int = 0
    reference: str | None = None
    metrics: Metrics | None = None
    keep_blocks: bool = False
    equal_g: bool = False

    def __post_init__(self) -> None:
        check_episodes(self.episodes, self.seed, self.rescore)
        if isinstance(self.policies, Iterator):  # They are read again for each point and size.
            object.__setattr__(self, "policies", list(self.policies))

    def scene(self) -> Scene:
        """The scenario with its settings, and its files read."""
        return scene_to_score(self.scenario, dict(self.settings), self.rescore)

    def named_in(self, scene: Scene) -> Policies:
        """The policies as they were given, or else those that suit ``scene``."""
        return default_policies(scene.config) if self.policies is None else self.policies

    def comparison(self, scene: Scene, runner: Runner | None = None) -> Comparison:
        """The policies, built for ``scene``."""
        metrics = choose_metrics(self.metrics).suited_to(scene.config)
        policies = resolve_policies(self.named_in(scene), scene, runner)
        return Comparison(
            scene,
            policies,
            self.episodes,
            self.seed,
            self.rescore,
            metrics=metrics,
            keep_blocks=self.keep_blocks,
        )

    def noted_in(self, report: Report) -> Report:
        """The report, with all that its command needs to ask for the same again."""
        given: Any = self.metrics or ()
        names = [given] if isinstance(given, str) else list(given)
        own = [name for name in names if isinstance(given, Mapping) and given[name] is not None]
        options = [
            *(["--reference", self.reference] if self.reference else []),
            *(["--metrics", ",".join(names)] if names else []),
            *(["--keep-blocks"] if self.keep_blocks else []),
            *(["--equal-g"] if self.equal_g else []),
        ]
        return replace(
            report,
            scenario=self.scenario,
            settings=self.settings,
            policies=self.policies,
            options=[*report.options, *options],
            only_in_python=[f"the metric {name}" for name in own],
        )
