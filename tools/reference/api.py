"""The page of the Python API, from signatures and docstrings.

It reads the source, since only that holds the docstrings of attributes.
"""

import ast
import dataclasses
import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from typing import Any

from tools.reference.markdown import code, table

_OPENING = """\
# Python API

These are the public names, which [stay stable](../architecture.md#what-stays-stable) between
releases. Wherever a function takes `**settings`, it takes any of [the settings](settings.md).
`Floats`, `Integers` and `Mask` are NumPy arrays of floats, integers and booleans. K is the
number of UEs, and M that of APs."""

_PACKAGES = ("cf_handover_env", "baselines", "agents", "cf_handover_lab")
_NOT_IN_ALL = {
    "cf_handover_env": ("vector.CFHandoverVectorEnv", "multiagent.parallel_env"),
    "agents": (
        "PerUePolicy",
        "PPO_SETTINGS",
        "PerLinkPolicy",
        "LINK_PPO_SETTINGS",
        "PerUeVecEnv",
        "vec_env.CFHandoverVecEnv",
    ),
    "cf_handover_lab": ("DashboardCallback",),
}
_CONSTANTS = {
    "OBSERVATION_COLUMNS": "The names of the members of `Column`, in their order.",
    "NAMES": "The names of the baselines for sets of whole clusters, as `make` takes them.",
    "SELECT_NAMES": "The names of the baselines that bring sets of single APs.",
    "LINK_PPO_SETTINGS": "PPO's keywords [for choosing APs](../guides/training.md#choosing-aps).",
    "PPO_SETTINGS": "PPO's keywords [for `PerUePolicy`](../guides/training.md#three-lines).",
}
_WIDTH = 88
_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises):\n((?:    .*\n?)+)", re.M)


def api_page() -> Iterator[str]:
    yield _OPENING
    for package in _PACKAGES:
        yield f"## {package}"
        names = [*importlib.import_module(package).__all__, *_NOT_IN_ALL.get(package, ())]
        values = {name: _named(f"{package}.{name}") for name in names}
        errors = {name: one for name, one in values.items() if _is_an_error(one)}
        for name in sorted(
            values.keys() - errors.keys(), key=lambda name: ("." in name, name.lower())
        ):
            yield f"### {name}"
            yield from _described(values[name]) if callable(values[name]) else [_CONSTANTS[name]]
        if errors:
            yield "### Errors and warnings"
            rows = (
                (
                    code(name),
                    ", ".join(code(base.__name__) for base in one.__bases__),
                    _prose(one.__doc__),
                )
                for name, one in errors.items()
            )
            yield table(("Name", "Is a", "Meaning"), rows)


def _named(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def _is_an_error(value: Any) -> bool:
    return inspect.isclass(value) and issubclass(value, Exception)


def _described(value: Any) -> Iterator[str]:
    node: Any = ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]
    if isinstance(node, ast.FunctionDef):
        yield _signature(node.name, _parameters(node), node.returns)
        yield _prose(ast.get_docstring(node))
        return
    methods = {one.name: one for one in node.body if isinstance(one, ast.FunctionDef)}
    if "__init__" in methods:
        yield _signature(node.name, _parameters(methods["__init__"]))
    elif dataclasses.is_dataclass(value) or issubclass(value, tuple):
        fields = [ast.unparse(one) for one in node.body if isinstance(one, ast.AnnAssign)]
        yield _signature(node.name, [one for one in fields if not one.startswith("_")])
    yield _prose(ast.get_docstring(node))
    yield table(("Member", "Meaning"), _members(node))


def _members(node: ast.ClassDef) -> Iterator[tuple[str, str]]:
    """Those that have a docstring, and all of an enumeration."""
    for one, following in pairwise([*node.body, None]):
        if isinstance(one, ast.FunctionDef):
            is_property = "property" in map(ast.unparse, one.decorator_list)
            names = (re.split("[:=]", text)[0].strip() for text in _parameters(one))
            name = one.name + ("" if is_property else f"({', '.join(names)})")
            text = ast.get_docstring(one)
        elif isinstance(one, ast.AnnAssign | ast.Assign):
            name = ast.unparse(one.target if isinstance(one, ast.AnnAssign) else one)
            text = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else None
        else:
            continue
        if not name.startswith("_") and (text or re.fullmatch(r"[A-Z_]+ = \d+", name)):
            yield code(name), " ".join(_prose(text).split())


def _parameters(function: ast.FunctionDef) -> list[str]:
    def written(argument: ast.arg, default: ast.expr | None = None) -> str:
        return ast.unparse(argument) + (f" = {ast.unparse(default)}" if default else "")

    given = function.args
    backward = zip_longest([*given.posonlyargs, *given.args][::-1], given.defaults[::-1])
    texts = [written(*pair) for pair in backward][::-1]
    if given.vararg or given.kwonlyargs:
        texts.append("*" + (written(given.vararg) if given.vararg else ""))
    texts += map(written, given.kwonlyargs, given.kw_defaults)
    texts += [f"**{written(given.kwarg)}"] if given.kwarg else []
    return [text for text in texts if text not in ("self", "cls")]


def _signature(name: str, parameters: list[str], returns: ast.expr | None = None) -> str:
    ending = f" -> {ast.unparse(returns)}" if returns else ""
    text = f"{name}({', '.join(parameters)}){ending}"
    if len(text) > _WIDTH:
        text = "\n".join([f"{name}(", *(f"    {one}," for one in parameters), f"){ending}"])
    return f"```py\n{text}\n```"


def _prose(docstring: str | None) -> str:
    def as_list(section: re.Match[str]) -> str:
        entries = re.split(r"\n(?=\S)", textwrap.dedent(section[2]).strip())
        lines = (re.sub(r"^([\w*, ]+):", r"`\1`:", " ".join(one.split())) for one in entries)
        title = section[1].replace("Args", "Arguments")
        return f"**{title}**\n\n" + "".join(f"- {line}\n" for line in lines)

    text = _SECTION.sub(as_list, (docstring or "").replace("``", "`"))
    return re.sub(r"^## (.*)\n", r"**\1.** ", text, flags=re.M).strip()
