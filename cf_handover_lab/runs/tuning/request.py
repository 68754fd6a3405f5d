"""Asking for a rule to be tuned, before its world is known."""

import copy
import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any

from baselines import Range
from cf_handover_env import Policy, SettingsError
from cf_handover_env.errors import unknown_name


@dataclasses.dataclass(frozen=True)
class ToTune:
    """A rule, and the parameters that stay as they are."""

    rule: Any
    fixed: Mapping[str, Any]

    def ranges(self, label: str) -> dict[str, Range]:
        """Those of the parameters that are left to tune."""
        declared = getattr(self.rule, "tunable", None)
        if not declared:
            raise SettingsError(
                f"{label} has nothing to tune. A class declares its parameters as in "
                'tunable = {"margin_db": baselines.Range(0, 12)}.'
            )
        if not isinstance(declared, Mapping) or not all(
            isinstance(span, Range) for span in declared.values()
        ):
            raise SettingsError(f"{label}: tunable must give a baselines.Range for each name.")
        ranges = {name: span for name, span in declared.items() if name not in self.fixed}
        if not ranges:
            raise SettingsError(
                f"{label} has nothing left to tune. Leave out one of: {', '.join(declared)}."
            )
        self._require_keywords(label, [*self.fixed, *ranges])
        return ranges

    def build(self, **values: float) -> Policy:
        """A new policy, which shares no state with any other."""
        keywords = copy.deepcopy(dict(self.fixed)) | values
        policy: Policy = (
            self.rule(**keywords)
            if isinstance(self.rule, type)
            else dataclasses.replace(copy.deepcopy(self.rule), **keywords)
        )
        return policy

    def _require_keywords(self, label: str, names: list[str]) -> None:
        is_class = isinstance(self.rule, type)
        kind = self.rule if is_class else type(self.rule)
        if not (is_class or dataclasses.is_dataclass(self.rule)):
            raise SettingsError(
                f"{label} is built already, and only a dataclass can be built again with other "
                f"values. Give its class and its other keywords: tuned({kind.__name__}, name=...)."
            )
        signature = inspect.signature(kind)
        known = signature.parameters
        takes_any = any(one.kind is one.VAR_KEYWORD for one in known.values())
        if not takes_any and (unknown := [name for name in names if name not in known]):
            raise unknown_name(f"parameter of {label}", unknown[0], known or ["(it has none)"])
        try:
            (signature.bind if is_class else signature.bind_partial)(**dict.fromkeys(names))
        except TypeError as error:
            raise SettingsError(f"{label} cannot be built: {error}.") from None


def tuned(rule: Any, /, **fixed: Any) -> ToTune:
    """A policy for ``compare``, as in ``{"mine": tuned(Mine)}``, which is tuned for its world.

    ``rule`` is a name, a class that declares ``tunable``, or an object of such a dataclass. Every
    parameter in ``tunable`` is tuned, even one that the object has a value for, unless it is among
    the keywords ``fixed``.
    """
    return ToTune(rule, fixed)
