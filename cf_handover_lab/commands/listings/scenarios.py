"""``cf-handover scenarios``."""

import json
from typing import Annotated, Any

import typer

from cf_handover_env import Config
from cf_handover_env.settings import SCENARIO_FORMAT, descriptions, load_config, plain_value


def scenarios(
    name: Annotated[
        str | None, typer.Argument(help="Print this scenario as a TOML file to start from.")
    ] = None,
) -> None:
    """List the named scenarios, or print every setting of one."""
    if name is None:
        for listed, description in descriptions().items():
            print(f"{listed:16}{description}")
        return
    config = load_config(name)
    named = load_config(config.scenario)
    print(f'format_version = {SCENARIO_FORMAT}\nscenario = "{config.scenario}"')
    for key, value in config:
        if key != "scenario":
            is_default = value == getattr(named, key)
            if key == "mobility" and config.has_city:
                is_default = key not in config.model_fields_set
                value = "streets" if is_default else value
            if key == "n_aps" and config.all_corners:
                value, is_default = "all", False
            plain = plain_value(value)
            text = "inf" if value == float("inf") else json.dumps(plain, ensure_ascii=False)
            if isinstance(plain, dict | list):
                text = _toml(plain)
            # Left as comments, the values stay free to follow from a file of APs or traces.
            mark = "# " if is_default or key == "all_corners" else ""
            print(f"\n# {Config.model_fields[key].description}")
            print(f"{mark}{key} = {'...' if value is None else text}")


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
