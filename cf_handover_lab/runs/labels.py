"""The text of ``--policies``: its labels, and the patterns that stand for several agents."""

import glob
import os
import re
from typing import Any

from cf_handover_env import SettingsError

_LABELLED = re.compile(r"(?P<label>[^=(]+)=(?P<policy>.+)")


def labelled(text: str) -> tuple[str, str]:
    """The two parts of ``Proposed=runs/agent``. Any other text is its own label."""
    found = _LABELLED.fullmatch(text)
    if not found or paths_matching(text):  # A folder may be called lr=0.1.
        return text, text
    return found["label"].strip(), found["policy"].strip()


def agents_in(given: Any) -> list[Any]:
    """The policies of one row: those of a list, the paths that a pattern matches, or just one."""
    if isinstance(given, list | tuple):
        if not given:
            raise SettingsError("A label has an empty list of policies. Give it at least one.")
        return [one for part in given for one in agents_in(part)]
    is_pattern = isinstance(given, str) and "(" not in given and re.search(r"[*?[]", given)
    if not is_pattern:
        return [os.fspath(given) if isinstance(given, os.PathLike) else given]
    if not (paths := paths_matching(given)):
        raise SettingsError(f"No file or folder matches {given!r}. Check the pattern.")
    return paths


def paths_matching(pattern: str) -> list[str]:
    """The path itself if it exists, and else those that it matches as a pattern."""
    if os.path.exists(pattern := os.path.expanduser(pattern)):  # noqa: PTH110, PTH111
        return [pattern]
    return sorted(glob.glob(pattern))  # noqa: PTH207  Path.glob takes no absolute pattern.
