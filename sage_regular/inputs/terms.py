"""Known values of a sequence: a list from the index 0, a mapping from index to value, or a b-file of the OEIS."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any

from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ

from ..support import limits
from .files import at_line, lines, naming, quoted, read_text

# A decimal digit has more than three bits.
_INTEGER = re.compile(rf"[+-]?[0-9]{{1,{limits.MAX_NUMBER_BITS // 3}}}")


def whole_number(text: str) -> Integer:
    """Return the integer that is written in decimal digits."""
    plain = text.strip().replace("\N{MINUS SIGN}", "-")
    if not _INTEGER.fullmatch(plain):
        raise ValueError(f"{quoted(text)} is not an integer, or is too long")
    return ZZ(plain.removeprefix("+"), 10)


def _b_file(path: str | os.PathLike[str]) -> dict[int, Any]:
    terms: dict[int, Any] = {}
    with naming(path):
        for number, line in lines(read_text(path)):
            with at_line(number):
                if len(fields := line.split()) != 2:
                    raise ValueError(f"a line of a b-file has an index, a space and a value, unlike {quoted(line)}")
                index, value = map(whole_number, fields)
                if terms.setdefault(int(index), value) != value:
                    raise ValueError(f"the index {index} has two values")
    return terms


def known_terms(terms: Any) -> dict[int, Any]:
    """Return the values by ascending index. They are as the user gave them; ``None`` stands for none."""
    if isinstance(terms, str | os.PathLike):
        return dict(sorted(_b_file(terms).items()))
    if not isinstance(terms, Iterable) or isinstance(terms, bytes | Set):
        raise TypeError(f"the terms must be a list, a mapping from index to value or a b-file's path, not {terms!r}")
    pairs = list(islice(terms.items() if isinstance(terms, Mapping) else enumerate(terms), limits.MAX_INDEX + 1))
    limits.integer(len(pairs), "the number of terms", most=limits.MAX_INDEX)
    known = {int(limits.integer(n, "the index of a term")): value for n, value in pairs if value is not None}
    return {n: known[n] for n in sorted(known)}
