"""The manual's table of settings. ``python -m tests.settings_table`` writes it into the page."""

import re
from pathlib import Path

from cf_handover_env import Config
from cf_handover_env.settings.declaration import declarations

PAGE = Path(__file__).parents[1] / "docs" / "environment.md"


def table():
    lines, topics = ["| Setting | Default | Meaning | Needs |", "|---|---|---|---|"], set()
    for name, declared in declarations(Config).items():
        if declared.topic not in topics:
            topics.add(declared.topic)
            lines.append(f"| **{declared.topic}** | | | |")
        field = Config.model_fields[name]
        default = f"{field.default:g}" if isinstance(field.default, float) else field.default
        default = "" if default is None else f"`{default}`"
        needs = declared.needs.text if declared.needs else ""
        lines.append(f"| `{name}` | {default} | {field.description} | {needs} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    old = re.search(r"\| Setting \| Default \| Meaning.*\n(\|.*\n)+", PAGE.read_text("utf-8"))[0]
    PAGE.write_text(PAGE.read_text("utf-8").replace(old, table()), "utf-8")
