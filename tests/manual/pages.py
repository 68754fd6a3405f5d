"""The manual's pages, and the blocks of code in them."""

import json
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("docs/**/*.ipynb")])


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    """A page as Markdown. A notebook's code cells become blocks of code."""
    text = page.read_text("utf-8")
    if page.suffix != ".ipynb":
        return text
    forms = {"code": "```python\n{}\n```", "markdown": "{}"}
    cells = json.loads(text)["cells"]
    return "\n\n".join(forms[cell["cell_type"]].format("".join(cell["source"])) for cell in cells)


def snippets_of(page):
    """The language and the code of each block, in their order."""
    return re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.S | re.M)
