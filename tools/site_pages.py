"""The MkDocs hook that adds what lies outside ``docs/``, so that one link works on GitHub too.

The README becomes the home page, a notebook becomes a page, and so does any other file of the
repository that a page links to.
"""

import base64
import json
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
_RENAMED = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}
_LINK = re.compile(r'(\]\(|<img src=")(?!\w+:)([^)#"\s]+)')


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the missing pages, and point every link at the page that shows its file."""
    paths = [name for name in _RENAMED if (ROOT / name).exists()]
    paths += [f"docs/{file.src_uri}" for file in files if file.src_uri.endswith((".md", ".ipynb"))]
    for path in paths:  # It grows as links are found.
        text, pictures = _markdown(path)
        if path.endswith((".md", ".ipynb")):
            linked = {_resolved(path, target) for _, target in _LINK.findall(text)} - {*paths}
            paths += [one for one in linked if _is_source(one) and (ROOT / one).is_file()]
            text = _relinked(text, path)
        for address, content in ({_address(path): text} | pictures).items():
            if old := files.get_file_from_path(address):
                files.remove(old)
            files.append(File.generated(config, address, content=content))
    return files


def _is_source(path: str) -> bool:
    return not path.startswith("docs/") and path not in _RENAMED


def _address(path: str) -> str:
    """Where a file of the repository is shown in the site."""
    if _is_source(path):
        return f"source/{path.lstrip('.')}.md"
    return _RENAMED.get(path) or path.removeprefix("docs/").replace(".ipynb", ".md")


def _resolved(page: str, target: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), target))


def _relinked(text: str, page: str) -> str:
    def relink(link: re.Match[str]) -> str:
        target = _resolved(page, link[2])
        if target == page and page.endswith(".ipynb"):  # A notebook offers itself for download.
            return link[0]
        return link[1] + posixpath.relpath(_address(target), posixpath.dirname(_address(page)))

    return _LINK.sub(relink, text)


def _markdown(path: str) -> tuple[str, dict[str, bytes]]:
    """A file as the text of a page, and the pictures that it holds by their address."""
    text, pictures = (ROOT / path).read_text("utf-8"), dict[str, bytes]()
    if path.endswith(".ipynb"):
        text = "\n\n".join(_cells(json.loads(text), _address(path), pictures))
    elif not path.endswith(".md"):
        text = f"# `{path}`\n\n```{'python' if path.endswith('.py') else 'text'}\n{text}```\n"
    return text, pictures


def _cells(notebook: dict[str, Any], address: str, pictures: dict[str, bytes]) -> Iterator[str]:
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        yield f"```python\n{source}\n```" if cell["cell_type"] == "code" else source
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                name = f"{address.removesuffix('.md')}-{len(pictures)}.png"
                pictures[name] = base64.b64decode("".join(data["image/png"]))
                yield f"![The picture that this cell draws]({posixpath.basename(name)})"
            else:
                yield f"```text\n{''.join(output.get('text') or data['text/plain']).rstrip()}\n```"
