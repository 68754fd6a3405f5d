"""From a text such as ``margin(margin_db=3)`` or ``my_module:Mine`` to its object."""

import ast
import importlib
import inspect
import re
import sys
from pathlib import Path
from typing import Any

import agents
import baselines
from agents.loading import SHIPPED
from baselines.table import RULES
from cf_handover_env import SettingsError
from cf_handover_env.errors import unknown_name

_CALL = re.compile(r"(?P<name>[\w.:-]+)\s*(\((?P<arguments>.*)\))?")


def name_and_parameters(text: str) -> tuple[str, dict[str, Any]]:
    call = _CALL.fullmatch(text)
    if not call:
        raise SettingsError(
            f"{text!r} is not a policy. Write fairdiff, margin(margin_db=3), model.zip or "
            "my_module:MyPolicy."
        )
    parameters = _parameters(text, call["arguments"] or "")
    if ":" not in call["name"] and call["name"] not in RULES:
        raise unknown_name("policy", text, (*SHIPPED, *RULES))
    return call["name"], parameters


def build(text: str) -> Any:
    name, parameters = name_and_parameters(text)
    if ":" not in name:
        return baselines.make(name, **parameters)
    found = import_object(name)
    if hasattr(found, "predict") and not isinstance(found, type):
        if parameters:
            raise SettingsError(f"{text}: this policy is built already, and takes no parameters.")
        return found
    try:
        inspect.signature(found).bind(**parameters)
    except TypeError as error:
        raise SettingsError(f"{text} cannot be built: {error}.") from None
    return found(**parameters)


def _parameters(text: str, arguments: str) -> dict[str, Any]:
    try:
        call = ast.parse(f"policy({arguments})", mode="eval").body
        if isinstance(call, ast.Call) and not call.args:
            return {str(item.arg): ast.literal_eval(item.value) for item in call.keywords}
    except (SyntaxError, ValueError, TypeError):
        pass
    raise SettingsError(f"{text}: write parameters as name=3.5 or name='text', between commas.")


def import_object(reference: str) -> Any:
    module_name, _, name = reference.partition(":")
    module_name = module_name.removesuffix(".py")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        module = importlib.import_module(module_name)
    except (ModuleNotFoundError, ValueError, TypeError) as error:
        raise SettingsError(
            f"{reference} cannot be imported: {error}. Run from the folder that holds the module."
        ) from None
    if module in (agents, baselines) and not hasattr(module, name):
        raise SettingsError(
            f"{reference}: CFHandover's own package {module_name} has nothing named {name!r}. If "
            f"you mean your file {module_name}.py, rename it."
        )
    if not hasattr(module, name):
        raise SettingsError(f"{reference}: {module!r} has nothing named {name!r}.")
    return getattr(module, name)
