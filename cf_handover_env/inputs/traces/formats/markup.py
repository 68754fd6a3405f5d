"""XML as a stream of elements with their lines, safe against entities that expand."""

import math
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from cf_handover_env.files import text_pieces
from cf_handover_env.inputs.messages import error_at

MAX_DEPTH = 100
COMMENT = "!--"
_LONGEST_ELEMENT_MIB = 32


class Element(NamedTuple):
    """An element as it opens, or a comment. Names are in lower case and have no prefix."""

    name: str
    parent: str
    attributes: dict[str, str]
    line: int
    text: list[str]
    """The pieces of its own text. They are complete once the stream has passed its end."""


def elements(path: Path) -> Iterator[Element]:
    """A document's elements and comments, in their order."""
    pieces = text_pieces(path)
    head = next(pieces, "")
    start = max(head.find("<"), 0)  # XML allows no empty line above its declaration; people do.
    lines_above = head.count("\n", 0, start)
    parser = expat.ParserCreate("utf-8")
    found: list[Element] = []
    unclosed = [Element("", "", {}, 0, [])]

    def line() -> int:
        return parser.CurrentLineNumber + lines_above

    def open_element(name: str, attributes: dict[str, str]) -> None:
        if len(unclosed) > MAX_DEPTH:
            raise error_at(path, line(), f"elements nest over {MAX_DEPTH} deep. Export it again.")
        element = Element(
            name.rpartition(":")[2].lower(), unclosed[-1].name, attributes, line(), []
        )
        found.append(element)
        unclosed.append(element)

    def add_text(piece: str) -> None:
        if not piece.isspace():
            unclosed[-1].text.append(piece)

    def refuse_declarations(name: str, system: str | None, public: str | None, own: int) -> None:
        if own or system:
            raise error_at(
                path,
                line(),
                "its DOCTYPE can declare entities, which may expand without end. Remove it.",
            )

    parser.buffer_text = True
    parser.StartElementHandler = open_element
    parser.EndElementHandler = lambda name: unclosed.pop()
    parser.CharacterDataHandler = add_text
    parser.CommentHandler = lambda words: found.append(Element(COMMENT, "", {}, line(), [words]))
    parser.StartDoctypeDeclHandler = refuse_declarations
    n_idle = 0
    for piece in chain([head[start:]], pieces, [None]):
        try:
            parser.Parse((piece or "").encode(), piece is None)
        except expat.ExpatError as error:
            raise error_at(
                path,
                error.lineno + lines_above,
                f"the XML is damaged or cut short ({expat.ErrorString(error.code)}). Mend it or "
                "export it again.",
            ) from None
        n_idle = 0 if found else n_idle + 1
        if n_idle > _LONGEST_ELEMENT_MIB:
            problem = f"an element is longer than the limit of {_LONGEST_ELEMENT_MIB} MiB."
            raise error_at(path, line(), f"{problem} Remove it.")
        yield from found
        found.clear()


def root_name(path: Path) -> str:
    """The name of the outermost element."""
    return next(element.name for element in elements(path) if element.name != COMMENT)


def number(path: Path, element: Element, attribute: str) -> float:
    """An attribute that must be a finite number."""
    text = element.attributes.get(attribute)
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        found = f"no {attribute}" if text is None else f"{attribute}={text[:40]!r}"
        raise error_at(
            path,
            element.line,
            f"<{element.name}> has {found}, where a number belongs. Mend it, or export the file "
            f"again with {attribute}.",
        )
    return value
