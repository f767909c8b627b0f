"""Walnut's morphisms: rules such as ``0 -> 01``, with brackets around a letter that is no single digit.

See "Morphisms" in doc/walnut.rst.
"""

from __future__ import annotations

import re
from collections.abc import Hashable

from ..files import INTEGER, NATURAL, FileFault, lines, parse_integer, quoted
from ..morphisms import FixedPoint
from .systems import Reading, Systems

_BRACKETED = rf"\[\s*{INTEGER}\s*\]"
_LETTER = re.compile(rf"{_BRACKETED}|[0-9]")
_HEAD = rf"({_BRACKETED}|{NATURAL})\s*->"
# An image may be empty, so what looks like one may be the head of the next rule.
_RULE = re.compile(rf"{_HEAD}\s*(?:(?!{_HEAD})((?:{_LETTER.pattern})+))?(?:\s*[,;]\s*|\s+|$|(?<=\s))")


def is_morphism(text: str) -> bool:
    """Tell whether a text without comments begins like a morphism."""
    return bool(re.match(_HEAD, text.lstrip()))


def _number(letter: str) -> int:
    return parse_integer(letter.strip("[]"))


def parse_morphism(text: str, systems: Systems) -> Reading:
    """Return the fixed point that starts with 0, or else with the first letter that starts one."""
    images: dict[Hashable, list[int]] = {}
    for number, line in lines(text):
        position = 0
        while position < len(line):
            if not (match := _RULE.match(line, position)):
                raise FileFault(number, f"expected a rule such as '0 -> 01', but found {quoted(line[position:])}")
            if (letter := _number(match[1])) in images:
                raise FileFault(number, f"the letter {letter} has an image already")
            images[letter] = list(map(_number, _LETTER.findall(match[3] or "")))
            position = match.end()
    starts_at_zero = len(images.get(0, ())) > 1 and images[0][0] == 0
    point = FixedPoint.of(images, 0 if starts_at_zero else None)
    if systems.stated and systems.stated.language != point.language:
        raise ValueError(f"{systems.statement} contradicts the file: a morphism brings a system of its own")
    return Reading(point.representation(), point.language, [])
