"""The scores of a policy's episodes."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.evaluation.intervals import (
    Estimate,
    mean_estimate,
    mean_lead,
    quantile_estimate,
    quantile_lead,
    with_seeds,
)
from cf_handover_env.simulation import Statistic, statistics_of


@dataclass(frozen=True, eq=False, init=False)
class Result:
    """An attribute for each metric: (episodes, K), or (episodes,) for one of the whole network.

    In a result of ``over_seeds``, the agents' UEs stand side by side: (episodes, seeds × K).
    """

    se: Floats
    """mean(SE')·max(0, 1 − d·handover_rate), in bit/s/Hz."""
    baseline_se: Floats
    """mean(SE'): the SE before the cost of handovers."""
    handover_rate: Floats
    """Clusters added or dropped per second."""
    serving_size: Floats
    """G, the mean number of serving APs."""
    outage: Floats
    """1 where ``se`` is below the setting ``outage_se``, else 0."""
    rescored_se: Floats | None = None
    """``se`` less the model's mean error in the blocks that Monte Carlo scored again, if any."""
    ap_change_rate: Floats | None = None
    """APs added or dropped per second, if any policy of the run has sets of single APs."""

    def __init__(
        self,
        se: Floats,
        baseline_se: Floats,
        handover_rate: Floats,
        serving_size: Floats,
        outage: Floats,
        rescored_se: Floats | None = None,
        ap_change_rate: Floats | None = None,
        **others: Floats,
    ) -> None:
        first = se, baseline_se, handover_rate, serving_size, outage, rescored_se, ap_change_rate
        vars(self).update(zip(self.__dataclass_fields__, first, strict=True), **others)

    if TYPE_CHECKING:

        def __getattr__(self, metric: str) -> Floats: ...

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The episodes of ``parts``, one after the other. For seeds, see ``over_seeds``."""
        if len(parts[0].seeds) > 1:
            by_seed = zip(*(part.seeds for part in parts), strict=True)
            return cls.over_seeds([cls.joined(one) for one in by_seed])
        names = parts[0].arrays()
        whole = cls(
            **{one: np.concatenate([getattr(part, one) for part in parts]) for one in names}
        )
        return whole.with_groups(parts[0].ue_groups)

    @classmethod
    def over_seeds(cls, results: Sequence[Self]) -> Self:
        """One result for agents that differ in their training seed, scored on the same episodes.

        Its ``summary`` and its leads have intervals that cover both the seeds and the episodes.
        """
        agents = list(results.values() if isinstance(results, Mapping) else results)
        if len(agents) < 2 or not all(isinstance(one, Result) for one in agents):
            raise SettingsError("over_seeds needs a Result for each of two or more training seeds.")
        seeds = tuple(seed for one in agents for seed in one.seeds)
        for seed in seeds:
            seed._require_pairs_with(seeds[0])
        scores = {
            name: [getattr(seed, name) for seed in seeds]
            for name in seeds[0].arrays()
            if all(name in seed.arrays() for seed in seeds)
        }
        pooled = {
            name: np.hstack(values) if values[0].ndim == 2 else np.mean(values, axis=0)
            for name, values in scores.items()
        }
        result = cls(**pooled)
        vars(result)["_seeds"] = seeds
        return result

    @classmethod
    def of_episode(cls, scores: Mapping[str, Floats], infos: Sequence[Mapping[str, Any]]) -> Self:
        """One episode's scores, and its steps' infos if they were kept."""
        result = cls(**{name: values[None] for name, values in scores.items()})
        if infos:
            vars(result)["_blocks"] = {
                key: np.array([one[key] for one in infos]) for key in infos[0]
            }
        return result

    @property
    def seeds(self) -> tuple[Self, ...]:
        """The result of each training seed after ``over_seeds``, and else this one alone."""
        return tuple(vars(self).get("_seeds", [self]))

    @property
    def blocks(self) -> dict[str, Floats]:
        """The infos of ``of_episode``, with a first axis for the blocks."""
        return dict(vars(self).get("_blocks", {}))

    @property
    def ue_groups(self) -> tuple[str, ...]:
        """The name of each of the K UEs' group, if the setting ``ue_groups`` was given."""
        return tuple(vars(self.seeds[0]).get("_ue_groups", ()))

    def with_groups(self, names: Sequence[str]) -> Self:
        """The same scores, with a group's name for each of the K UEs."""
        if len(names) not in (0, n_ues := self.seeds[0].se.shape[1]):
            raise SettingsError(f"with_groups needs a name for each of the {n_ues} UEs.")
        if len(self.seeds) > 1:
            return self.over_seeds([seed.with_groups(names) for seed in self.seeds])
        result = copy.copy(self)
        vars(result)["_ue_groups"] = tuple(map(str, names))
        return result

    def by_group(self) -> dict[str, Self]:
        """A result for each group, with its UEs alone and without the metrics of the network."""
        if not (names := self.ue_groups):
            raise SettingsError("This result has no groups. Score it with the setting ue_groups.")
        return {name: self._of_ues(np.array(names) == name) for name in dict.fromkeys(names)}

    def _of_ues(self, chosen: Mask) -> Self:
        if len(self.seeds) > 1:
            return self.over_seeds([seed._of_ues(chosen) for seed in self.seeds])
        arrays = self.arrays().items()
        return type(self)(**{name: one[:, chosen] for name, one in arrays if one.ndim == 2})

    def arrays(self) -> dict[str, Floats]:
        """The scores by name."""
        return {name: one for name, one in vars(self).items() if one is not None and name[0] != "_"}

    def summary(self) -> dict[str, Estimate]:
        """The headline figures over all UEs, each with its 95 % interval over the episodes.

        The bounds are NaN where the episodes are too few for an interval.
        """
        return {
            name: with_seeds(self._estimate(one), self._by_seed(one))
            for name, one in statistics_of(self.arrays()).items()
        }

    def lead_over(self, reference: "Result") -> dict[str, Estimate]:
        """Each figure of ``summary`` less that of ``reference``, with its paired 95 % interval.

        Episode i is paired with episode i, so score both with the same scenario and seed. A
        result does not record these, and only its numbers of episodes and UEs are checked.
        """
        if not isinstance(reference, Result):
            raise SettingsError(
                f"reference must be a Result, such as results['fairdiff'], not {reference!r:.60}."
            )
        self._require_pairs_with(reference)
        own, other = self.arrays(), reference.arrays()
        sides = () if reference is self else (self, reference)
        leads = {}
        for name, one in statistics_of(name for name in own if name in other).items():
            pair = own[one.metric.name], other[one.metric.name]
            lead = quantile_lead(*pair, one.quantile) if one.quantile else mean_lead(*pair)
            leads[name] = with_seeds(lead, *(side._by_seed(one) for side in sides))
        return leads

    def _estimate(self, figure: Statistic) -> Estimate:
        values = getattr(self, figure.metric.name)
        return (
            quantile_estimate(values, figure.quantile) if figure.quantile else mean_estimate(values)
        )

    def _by_seed(self, figure: Statistic) -> list[Estimate]:
        return [seed._estimate(figure) for seed in vars(self).get("_seeds", ())]

    def _require_pairs_with(self, other: "Result") -> None:
        shapes = self.seeds[0].se.shape, other.seeds[0].se.shape
        if shapes[0] != shapes[1]:
            raise SettingsError(
                f"These results cannot be paired: their (episodes, UEs) are {shapes[0]} and "
                f"{shapes[1]}. Score both with the same scenario, episodes and seed."
            )
