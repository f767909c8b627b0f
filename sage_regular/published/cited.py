"""The sequences that formulas in the OEIS cite most, by their numbers. No entry is read by its own number."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from sage.rings.number_field.number_field import QuadraticField
from sage.rings.rational_field import QQ

from ..inputs.recurrences.from_recurrence import text_representations
from ..representations.representation import regenerated
from ..sequences.numeration_system import numeration_systems
from ..sequences.ring import RegularSequenceRing
from . import blocks
from .beatty import beatty
from .blocks import Regular


class Cited(NamedTuple):
    """A sequence over ``QQ``, which is 0 below the first index of its entry."""

    sequence: Regular
    offset: int


def _wythoff(whole_part: int) -> Regular:
    return beatty(whole_part + (QuadraticField(5).gen() - 1) / 2)


# The offset, and a recurrence or a function. A number that is added to a sequence changes its value at 0 alone.
_TABLE: dict[str, tuple[int, str | Callable[[], Any]]] = {
    "A000035": (0, "a(2n) = 0, a(2n+1) = 1"),
    "A000120": (0, blocks.digit_sum),
    "A000201": (1, lambda: _wythoff(1)),
    "A000265": (1, "a(0) = 0, a(2n) = a(n), a(2n+1) = 2n + 1"),
    "A000523": (1, lambda: blocks.length() - blocks.constant(1) + 1),
    "A000695": (0, lambda: blocks.affine_in_digits(2, lambda bit: (4, bit))),
    "A000788": (0, lambda: blocks.digit_sum().partial_sums(include_n=True)),
    "A001316": (0, lambda: blocks.power(2, blocks.digit_sum())),
    "A001511": (1, "a(0) = 0, a(2n) = a(n) + 1, a(2n+1) = 1"),
    "A001855": (1, lambda: blocks.length().partial_sums()),
    "A001950": (1, lambda: _wythoff(2)),
    "A002487": (0, "a(0) = 0, a(1) = 1, a(2n) = a(n), a(2n+1) = a(n) + a(n+1)"),
    "A003188": (0, lambda: blocks.bitwise(lambda x, y: x ^ y, [(1, 0), (QQ((1, 2)), 0)])),
    "A003602": (1, "a(0) = 0, a(2n) = a(n), a(2n+1) = n + 1"),
    "A003714": (0, lambda: blocks.affine_in_digits(numeration_systems.Fibonacci(), lambda digit: (2, digit))),
    "A003849": (0, lambda: blocks.affine_in_digits(numeration_systems.Fibonacci(), lambda digit: (0, digit))),
    "A005187": (0, lambda: 2 * blocks.identity() - blocks.digit_sum()),
    "A005206": (0, lambda: _wythoff(0).shift_left()),
    "A005811": (0, "a(0) = 0, a(4n) = a(2n), a(4n+1) = a(2n) + 1, a(4n+2) = a(2n+1) + 1, a(4n+3) = a(2n+1)"),
    "A006165": (1, "a(0) = 0, a(1) = 1, a(2) = 1, a(2n) = 2a(n) for n > 1, a(2n+1) = a(n) + a(n+1) for n > 0"),
    "A006257": (0, "a(0) = 0, a(2n) = 2a(n) - 1, a(2n+1) = 2a(n) + 1"),
    "A006519": (1, "a(0) = 0, a(2n) = 2a(n), a(2n+1) = 1"),
    "A007088": (0, lambda: blocks.affine_in_digits(2, lambda bit: (10, bit))),
    "A007814": (1, blocks.valuation),
    "A007895": (0, lambda: blocks.digit_sum(numeration_systems.Fibonacci())),
    "A007949": (1, lambda: blocks.valuation(3)),
    "A007953": (0, lambda: blocks.digit_sum(10)),
    "A010060": (0, lambda: blocks.affine_in_digits(2, lambda bit: (1 - 2 * bit, bit))),
    "A011371": (0, lambda: blocks.identity() - blocks.digit_sum()),
    "A014081": (0, "a(0) = 0, a(2n) = a(n), a(4n+1) = a(n), a(4n+3) = a(2n+1) + 1"),
    "A020985": (0, "a(0) = 1, a(2n) = a(n), a(4n+1) = a(n), a(4n+3) = -a(2n+1)"),
    "A020987": (0, "a(0) = 0, a(2n) = a(n), a(4n+1) = a(n), a(4n+3) = 1 - a(2n+1)"),
    "A023416": (0, lambda: blocks.digit_count(0) + 1),
    "A029837": (1, lambda: blocks.length().shift_right()),
    "A030101": (0, "a(0) = 0, a(1) = 1, a(2n) = a(n), a(4n+1) = 2a(2n+1) - a(n), a(4n+3) = 3a(2n+1) - 2a(n)"),
    "A035263": (1, "a(0) = 0, a(2n) = 1 - a(n), a(2n+1) = 1"),
    "A035327": (0, lambda: blocks.affine_in_digits(2, lambda bit: (2, 1 - bit)) + 1),
    "A036987": (0, "a(0) = 1, a(2n+2) = 0, a(2n+1) = a(n)"),
    "A038712": (1, "a(0) = 0, a(2n) = 2a(n) + 1, a(2n+1) = 1"),
    "A048881": (0, lambda: blocks.digit_sum().shift_left() - blocks.constant(1)),
    "A053644": (0, blocks.msb),
    "A053645": (1, lambda: blocks.identity() - blocks.msb()),
    "A053735": (0, lambda: blocks.digit_sum(3)),
    "A054861": (0, lambda: (blocks.identity(3) - blocks.digit_sum(3)) / 2),
    "A062383": (0, lambda: blocks.power(2, blocks.length())),
    "A062756": (0, lambda: blocks.digit_count(1, 3)),
    "A069010": (0, "a(0) = 0, a(2n) = a(n), a(4n+1) = a(n) + 1, a(4n+3) = a(2n+1)"),
    "A070939": (0, lambda: blocks.length() + 1),
    "A070941": (0, lambda: blocks.length() + blocks.constant(1)),
    "A080791": (0, lambda: blocks.digit_count(0)),
    "A081603": (0, lambda: blocks.digit_count(2, 3)),
    "A106400": (0, lambda: blocks.power(-1, blocks.digit_sum())),
    "A123753": (0, lambda: (blocks.length() + blocks.constant(1)).partial_sums(include_n=True)),
}
NUMBERS = frozenset(_TABLE)


@cache
def cited(number: str) -> Cited:
    """Return the sequence with one of the ``NUMBERS``."""
    offset, definition = _TABLE[number]
    if not isinstance(definition, str):
        return Cited(definition(), offset)
    rep = regenerated(text_representations(definition)[0])
    sequence = RegularSequenceRing(rep.base, rep.ring)._from_representation(rep)
    return Cited(RegularSequenceRing(rep.base, QQ)(sequence), offset)
