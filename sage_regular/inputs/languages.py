"""The valid words of numeration systems: from automata, and those of Parry's and Ostrowski's families.

Manual: "Numeration systems". See Lothaire, *Algebraic Combinatorics on Words* (2002), chapter 7, for the first family,
and Allouche and Shallit, *Automatic Sequences* (2003), section 3.9, for the second.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from sage.rings.continued_fraction import ContinuedFraction_base
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import AA, AlgebraicReal, QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..languages.automata import Acceptor
from ..languages.language import Language
from ..number_fields.fields import algebraic
from ..pieces.spectrum import Spectrum
from ..pieces.state_weights import in_blocks, stride_of
from ..pieces.weighted_numeration import numeration_of
from ..support import limits
from ..support.graphs import reachable

_REMEMBERED_RATES = 64

PADDING_CAVEAT = (
    "the automaton accepts some word only with leading zeros; "
    "the valid words are taken to be those that it accepts without"
)


def accepted_language(acceptor: Acceptor) -> Language:
    """Return the words without leading zeros that an automaton accepts, the most significant digit first."""
    table = acceptor.determinised()
    language = Language.of(table.targets, [state for state, value in enumerate(table.values) if value])
    limits.check_size(language.alphabet_size, len(language.states))
    return language


def needs_padding(acceptor: Acceptor) -> bool:
    """Tell whether an automaton accepts some positive number only with leading zeros."""
    padded = reachable(acceptor.initials, lambda source: acceptor.targets[source][0])
    return accepted_language(replace(acceptor, initials=frozenset(padded))) != accepted_language(acceptor)


@lru_cache(maxsize=_REMEMBERED_RATES)
def checked_growth_rate(language: Language) -> AlgebraicReal:
    """Return the growth rate of the valid words, or raise an error that says why they have no asymptotics."""
    if language.is_complete:
        return AA(language.alphabet_size)
    try:
        return AA(numeration_of(language).growth_rate.value)
    except ValueError as refusal:
        reason = refusal
    if not _has_too_many_blocks(language):
        raise reason
    # Only the expansions are out of reach. Among the eigenvalues of largest modulus, the positive one comes first.
    return AA(Spectrum(language.adjacency.change_ring(QQ)).eigenvalues[0].value)


def _has_too_many_blocks(language: Language) -> bool:
    """Tell whether the automaton has so long a period that its blocks of digits are above the limit."""
    stride = stride_of(language)
    try:
        in_blocks(language, stride)
    except ValueError:
        return True
    return False


def parry(period: Sequence[int]) -> Language:
    """Return the words in which no suffix exceeds the period, repeated and cut to the same length."""
    targets = [
        [0] * largest + [(state + 1) % len(period)] + [None] * (period[0] - largest)
        for state, largest in enumerate(period)
    ]
    return Language.of(targets, range(len(period)))


def ostrowski(preperiod: Sequence[int], period: Sequence[int]) -> Language:
    """Return Ostrowski's words for the partial quotients `a_1, a_2, \\dots`; a last digit that is always 0 is cut."""
    quotients = [*preperiod, *period]
    # The first two quotients are special, so they must not be in the part that repeats.
    while len(quotients) < len(period) + 2:
        quotients.append(quotients[-len(period)])
    if quotients[0] == 1:
        quotients = [quotients[1] + 1, *quotients[2:]]
    base = int(limits.base(max(quotients[0] - 1, *quotients[1:]) + 1))
    limits.check_size(base, 2 * len(quotients))

    # Read from the least significant digit on, the state 2i + 1 is at the place i after a 0, and 2i is there otherwise.
    def targets(place: int, after_zero: bool) -> list[tuple[int, ...]]:
        following = place + 1 if place + 1 < len(quotients) else len(quotients) - len(period)
        largest = quotients[place] if after_zero else quotients[place] - 1
        return [(2 * following + (digit == 0),) if digit <= largest else () for digit in range(base)]

    rows = [targets(place, after_zero) for place in range(len(quotients)) for after_zero in (False, True)]
    return accepted_language(Acceptor(rows, frozenset({0}), frozenset(range(len(rows)))).mirrored())


def partial_quotients(alpha: Any) -> tuple[list[int], list[int]]:
    """Return the preperiod and the period of `a_1, a_2, \\dots` for a quadratic irrational `[a_0; a_1, \\dots]`."""
    value = QQbar(algebraic(alpha.value() if isinstance(alpha, ContinuedFraction_base) else alpha, "alpha ="))
    polynomial = value.minpoly()
    if polynomial.degree() != 2 or polynomial.discriminant() < 0:
        raise ValueError(
            f"alpha must be a real quadratic irrational, but {alpha} has the minimal polynomial {polynomial}: "
            "only for these are the valid words those of an automaton"
        )
    root, centre = QuadraticField(polynomial.discriminant()).gen() / 2, -polynomial[1] / 2
    rest = centre + root if AA(value) > centre else centre - root
    rest = ~(rest - rest.floor())
    places: dict[Element, int] = {}
    quotients: list[int] = []
    while rest not in places:
        places[rest] = len(quotients)
        quotients.append(int(rest.floor()))
        rest = ~(rest - quotients[-1])
        limits.integer(len(quotients), "the length of alpha's preperiod and period", most=limits.MAX_DIMENSION)
    return quotients[: places[rest]], quotients[places[rest] :]


@cache
def named_languages() -> dict[str, Language]:
    """Return the systems that have a name."""
    return {
        "Fibonacci": parry([1, 0]),
        "Tribonacci": parry([1, 1, 0]),
        "Narayana": parry([1, 0, 0]),
        "Kimberling": parry([2, 1]),
        "Pell": ostrowski([], [2]),
    }
