"""The successor of a valid word, as an automaton on pairs of words, and the shifted sequences that it gives.

Manual: "Other numeration systems", section "The successor". That it is regular is due to Lecomte and Rigo (2001).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

from ..languages.language import Language
from ..representations.representation import Representation, Step, along_automaton, direct_sum, power_differences
from ..representations.shrinking import smallest
from ..representations.sparse import joined
from ..representations.summation import sum_and_value
from ..support import limits

# The states from which a word of one given length leads to a final state.
_Live = frozenset[int]


@dataclass(frozen=True)
class _Apart:
    """The states of a word and of its successor once they differ, and the live states for the length that is left."""

    lower: int
    upper: int
    live: _Live


# As long as the two words agree, the state is theirs.
_State = int | _Apart


class _Successor:
    """An automaton that has one accepting path for a valid word and its successor, both padded to one length."""

    def __init__(self, language: Language) -> None:
        self._language = language
        # The live states for each length, and those for one digit more. They repeat from some length on.
        self._longer: dict[_Live, _Live] = {}
        live = language.finals
        while live not in self._longer:
            self._longer[live] = frozenset(state for state in language.states if self._into(state, live))
            live = self._longer[live]
            limits.integer(len(self._longer), "the period of the lengths of valid words", most=limits.MAX_DIMENSION)
        self.longest_padding = len(self._longer)

    def _into(self, state: int, live: _Live) -> list[tuple[int, int]]:
        """Return the digits that lead to a live state, each with that state, in ascending order."""
        return [(digit, target) for digit, target in self._language.transitions(state) if target in live]

    def accepts(self, state: _State) -> bool:
        return isinstance(state, _Apart) and state.live == self._language.finals

    def transitions(self, state: _State) -> Iterator[tuple[int, int, _State]]:
        """Yield the digit of the word, that of its successor, and the target."""
        if isinstance(state, _Apart):
            # The word goes on as the largest valid one, and its successor as the smallest.
            for live, longer in self._longer.items():
                if longer == state.live:
                    digit, lower = self._into(state.lower, live)[-1]
                    next_digit, upper = self._into(state.upper, live)[0]
                    yield digit, next_digit, _Apart(lower, upper, live)
            return
        for digit, target in self._language.transitions(state):
            yield digit, digit, target
        for live in self._longer:
            for (digit, lower), (next_digit, upper) in pairwise(self._into(state, live)):
                yield digit, next_digit, _Apart(lower, upper, live)


def shifted(rep: Representation, language: Language, forward: bool) -> Representation:
    """Return `x(n + 1)`, or else `x(n - 1)` with 0 at `n = 0`. Both representations are regenerated."""
    automaton = _Successor(language)

    def steps(state: _State) -> Iterator[Step[_State]]:
        for digit, next_digit, target in automaton.transitions(state):
            read, evaluated = (digit, next_digit) if forward else (next_digit, digit)
            yield read, target, rep.matrices[evaluated]

    initial: _State = 0
    padded = along_automaton(rep, rep.base, initial, steps, automaton.accepts)
    # The successor may be longer, so leading zeros are read first. By the lemma, this many leave nothing to change.
    right = padded.right
    for _ in range(automaton.longest_padding):
        right = padded.matrices[0] * right
    return replace(padded, right=right)


def with_shifted_sums(rep: Representation, shift: int) -> Representation:
    r"""In an integer base, return the sequence whose sum below `N > 0` is that of a regenerated one below `N + shift`.

    Manual: "Terms with jumps", section "Shifted arguments".
    """
    base, length = rep.base, abs(shift).bit_length() + 1
    # By these amounts a beginning of n + shift may exceed that of n.
    leads = {shift // base**j + carry for j in range(1, length + 1) for carry in (0, 1)} | {shift}

    def steps(lead: int) -> Iterator[Step[int]]:
        for digit, target in product(range(base), sorted(leads)):
            if 0 <= (evaluated := target - base * lead + digit) < base:
                yield digit, target, rep.matrices[evaluated]

    padded = along_automaton(rep, base, 0, steps, lambda lead: lead == shift)
    # The first values are added at n = 0.
    first = replace(power_differences(base, 0, rep.ring), left=rep.left * sum_and_value(rep, max(0, shift))[0])
    return direct_sum([replace(padded, right=padded.matrices[0] ** length * padded.right), first])


def differences(rep: Representation, language: Language) -> Representation:
    """Return the sequence whose summatory function at `N > 0` is `x(N)`, for a regenerated one over a field."""
    if language.is_complete:
        a, zero = rep.matrices, 0 * rep.matrices[0]
        # The vector is v(n) above v(n + 1).
        matrices = [joined([[a[r], zero], [a[r + 1], zero]]) for r in range(rep.base - 1)]
        matrices.append(joined([[a[-1], zero], [zero, a[0]]]))
        steps = [Representation(tuple(matrices), (-rep.left).augment(rep.left), rep.right.stack(rep.value(1)))]
    else:
        rep = smallest(rep, language)
        steps = [smallest(shifted(rep, language, forward=True), language), replace(rep, left=-rep.left)]
    # The differences sum to x(N) - x(0), so x(0) is added at n = 0.
    total = direct_sum([*steps, replace(power_differences(rep.base, 0, rep.ring), left=rep.left * rep.right)])
    return total if language.is_complete else smallest(total, language)
