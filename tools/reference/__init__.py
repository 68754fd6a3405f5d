"""Offers the manual's reference pages, generated from the code, as ``pages()``.

``python -m tools.reference`` writes them. They are kept in the repository to be read there too.
"""

from pathlib import Path

from tools.reference.api import api_page
from tools.reference.commands import commands_page
from tools.reference.settings import settings_page
from tools.reference.tables import metrics_page, policies_page

_FOLDER = Path(__file__).parents[2] / "docs" / "reference"
_NOTICE = "<!-- Generated from the code. To renew it, run: python -m tools.reference -->"


def pages() -> dict[Path, str]:
    """Each page's file, with the text that it should hold."""
    parts = {"settings": settings_page(), "commands": commands_page(), "api": api_page()}
    parts |= {"metrics": metrics_page(), "policies": policies_page()}
    return {
        _FOLDER / f"{name}.md": "\n\n".join([*filter(None, paragraphs), _NOTICE]) + "\n"
        for name, paragraphs in parts.items()
    }
