"""The units that a table's comments state."""

import re

_POSITION_UNIT = re.compile(
    r"^#.*\b(?:units?|coordinates|positions(?= (?:are )?in ))(?: of x| for x| of the)?"
    r"(?:[ \t:=,(\[]|\b(?:and|are|in|is|positions?|(?<!: )[yz])\b)*"
    r"\b(cm|mm|km|m|ft|feet|(?:centi|milli|kilo)?met(?:re|er)s?)\b(?!/)",
    re.IGNORECASE | re.MULTILINE,
)
# The word must open a clause, so that "step time in ms" says nothing of the column.
_TIME_UNIT = re.compile(
    r"^#(?:.*[,;:])?[ \t]*time(?:stamp)?s? (?:is |are )?in "
    r"(ms|us|ns|min|(?:milli|micro|nano)seconds|minutes|hours)\b",
    re.IGNORECASE | re.MULTILINE,
)


def position_unit(comments: str) -> str:
    """The unit in a comment such as ``# units: cm``, or nothing."""
    found = _POSITION_UNIT.search(comments)
    unit = found[1].lower() if found else ""
    return unit[0] + "m" if unit.startswith(("centi", "milli", "kilo")) else unit


def time_unit(comments: str) -> str:
    """The unit in a comment such as ``# time in ms``, or nothing."""
    found = _TIME_UNIT.search(comments)
    return found[1].lower() if found else ""
