"""Text for any terminal: none of it acts as a command, and none fails in a narrow encoding."""

import codecs
import io
import re
import sys
import unicodedata

_SPELLED_OUT = "cf_handover_spelled_out"
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_SIGNS = {"−": "-", "–": "-", "±": "+/-", "×": "x", "·": "*", "≥": ">=", "≤": "<=", "→": "->"}


def without_controls(text: str) -> str:
    """One line, with control characters shown as escapes."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def printable(text: str) -> str:
    """The same, in characters that the standard output can take."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return without_controls(text).encode(encoding, _SPELLED_OUT).decode(encoding)


def spell_out_what_streams_lack() -> None:
    """From now on, print "gamma" where the output has no γ, as in a redirection on Windows."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLED_OUT)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    name = unicodedata.name(character, "")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    return _SIGNS.get(character) or ascii(character)[1:-1]


codecs.register_error(_SPELLED_OUT, _spelled_out)
