"""``cf-handover policies``."""

import inspect
from typing import Annotated

import typer

from agents.loading import SHIPPED
from baselines.table import RULES
from cf_handover_env.errors import unknown_name
from cf_handover_lab.reporting import print_entries

_OWN = {
    "NAME(KEY=VALUE)": "A built-in policy with other parameters, as in margin(margin_db=3).",
    "my_module:MyPolicy": "A class or an object with `predict`, from my_module.py.",
    "runs/agent, agent.npz": "An agent that `cf-handover train` wrote.",
    "model.zip": "A Stable-Baselines3 model. It is a pickle, so load only one that you trust.",
}


def policies(
    name: Annotated[
        str | None, typer.Argument(help="Explain this policy and its parameters.")
    ] = None,
) -> None:
    """List the policies that compare and render take, or explain one."""
    texts = policy_texts()
    if name is None:
        print_entries("Built in", {one: text.partition("\n")[0] for one, text in texts.items()})
        print_entries("Your own", _OWN)
        print("`cf-handover policies NAME` explains one of them and its parameters.")
    elif name not in texts:
        raise unknown_name("policy", name, texts)
    else:
        print(f"{name}{_parameters(name)}\n\n{texts[name]}".replace("``", "`"))


def policy_texts() -> dict[str, str]:
    """What each built-in policy is. The first line can stand alone."""
    return SHIPPED | {name: inspect.getdoc(rule) or "" for name, rule in RULES.items()}


def _parameters(name: str) -> str:
    if name in SHIPPED:
        return ""
    parameters = inspect.signature(RULES[name]).parameters.values()
    return f"({', '.join(f'{one.name}={one.default!r}' for one in parameters)})".removesuffix("()")
