"""The command that repeats a run, be it begun on the command line or in Python."""

import contextlib
import dataclasses
import json
import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from baselines.table import RULES
from cf_handover_env import Config
from cf_handover_lab.reporting.paper.report import Report
from cf_handover_lab.reporting.shell import command_line

_LONGEST_WORD = 2000


class Repetition(NamedTuple):
    """A sentence, and the command that follows it, if there is one."""

    sentence: str
    command: str = ""


class _OnlyInPythonError(Exception):
    """No text stands for this value."""


def repetition(report: Report) -> Repetition:
    """The command, or else what stands in its way."""
    description, obstacles = report.description, list(report.only_in_python)
    words: list[object] = ["cf-handover", description.get("command")]
    if isinstance(report.scenario, Config):
        words += ["--scenario", report.scenario.scenario]
    elif isinstance(report.scenario, str | os.PathLike):
        words += ["--scenario", os.fspath(report.scenario)]
    elif "settings" in description:
        obstacles.append("the scenario")
    for key, value in report.changes().items():
        try:
            words += ["--set", f"{key}={_setting_text(value)}"]
        except _OnlyInPythonError:
            obstacles.append(f"the setting {key}")
    for key, values in report.varied.items():
        try:
            _setting_text(list(values))
        except _OnlyInPythonError:
            obstacles.append(f"the values of {key}")
    policies = _policy_texts(report.policies or list(description.get("policies", ())))
    obstacles += [f"the policy {label}" for label, text in policies.items() if text is None]
    if obstacles:
        return Repetition(
            f"No command repeats this run, since only Python can give {' and '.join(obstacles)}. "
            "Keep the script that made it."
        )
    if policies:
        words += ["--policies", ",".join(map(str, policies.values()))]
    for key in ("episodes", "seed", "rescore"):
        if key in description and (description[key] or key == "seed"):
            words += [f"--{key}", description[key]]
    return Repetition(
        "This command repeats the run, from the folder in which it was begun:",
        command_line(*words, *report.options),
    )


def _setting_text(value: Any) -> str:
    """What ``--set`` reads as this value."""
    text = _toml(value)
    if len(text) > _LONGEST_WORD:
        raise _OnlyInPythonError
    if isinstance(value, str | os.PathLike) and (bare := str(value)) == bare.strip():
        with contextlib.suppress(tomllib.TOMLDecodeError):
            tomllib.loads(f"value = {bare}")
            return text
        return bare if bare.isprintable() else text
    return text


def _toml(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if hasattr(value, "to_dict") and type(value).__module__.startswith("cf_handover_env."):
        value = value.to_dict()
    if isinstance(value, bool | str | os.PathLike):
        return json.dumps(value, ensure_ascii=False, default=os.fspath)
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_toml, value))}]"
    if isinstance(value, Mapping):
        return f"{{{','.join(f'{_toml(str(key))}={_toml(one)}' for key, one in value.items())}}}"
    raise _OnlyInPythonError


def _policy_texts(policies: Any) -> dict[str, str | None]:
    """Each part of ``--policies``, by its label."""
    if not isinstance(policies, Mapping):
        return {one: one for one in ([policies] if isinstance(policies, str) else policies) if one}
    return {str(label): _labelled(str(label), _policy_text(one)) for label, one in policies.items()}


def _labelled(label: str, text: str | None) -> str | None:
    if text is None or text == label:
        return text
    return None if re.search(r"[,=()]|^\s|\s$|^$", label) else f"{label}={text}"


def _policy_text(policy: Any) -> str | None:
    if isinstance(policy, str | os.PathLike):
        return None if re.search(r",(?![^()]*\))", str(policy)) else str(policy)
    name = next((name for name, rule in RULES.items() if type(policy) is rule), None)
    if name is None or not dataclasses.is_dataclass(policy):
        return None
    fields = (one for one in dataclasses.fields(policy) if one.init)
    given = {
        one.name: value.item() if isinstance(value, np.generic) else value
        for one in fields
        if (value := getattr(policy, one.name)) is not one.default
    }
    if not all(
        re.fullmatch(r"-?\d[\d.e+-]*|'\w*'|True|False|None", repr(v)) for v in given.values()
    ):
        return None
    arguments = ",".join(f"{key}={value!r}" for key, value in given.items())
    return f"{name}({arguments})" if given else name
