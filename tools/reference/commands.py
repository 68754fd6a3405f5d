"""The page of commands, from their help."""

import inspect
from collections.abc import Iterator
from typing import Any

import typer

from cf_handover_lab.cli import app
from cf_handover_lab.commands import examples_of
from tools.reference.markdown import code, table

_OPENING = """\
# Commands

`cf-handover COMMAND --help` prints what this page says of a command, and `cf-handover --version`
prints the version. Commands that need more than `pip install .` tell you which extra to install."""


def commands_page() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    helps = {name: inspect.cleandoc(command.help) for name, command in group.commands.items()}
    yield _OPENING
    rows = ((f"[`{name}`](#{name})", text.partition("\n")[0]) for name, text in helps.items())
    yield table(("Command", "What it does"), rows)
    for name, command in group.commands.items():
        yield f"## {name}"
        yield helps[name]
        yield f"```sh\n{examples_of(name)}\n```"
        rows = ((code(_usage(one)), _default(one), one.help or "") for one in command.params)
        yield table(("Option", "Default", "Meaning"), rows)


def _usage(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return str(parameter.metavar or parameter.name.upper())
    names = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return f"{names} {parameter.metavar or ''}".rstrip()


def _default(parameter: Any) -> str:
    if isinstance(parameter.show_default, str):
        return parameter.show_default
    return (
        "" if parameter.default is None or parameter.default is False else code(parameter.default)
    )
