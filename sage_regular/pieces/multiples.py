"""The sequence `x(an)` in a Pisot system with place values, from an automaton on the words of `n` and of `an`.

That it is finite is due to C. Frougny, *Representations of numbers and finite automata* (1992).
Manual: "Other numeration systems", section "Multiples".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from operator import mul

from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from ..languages.language import Language
from ..number_fields.moduli import Modulus
from ..number_fields.roots import roots_of
from ..representations.representation import (
    Representation,
    Step,
    along_automaton,
    constant_one,
    direct_sum,
    on_valid_words,
    regenerated,
)
from ..representations.shrinking import smallest
from ..support import limits
from ..support.graphs import reachable
from ..support.precision import doubling
from .decomposition import is_zero_sequence
from .weighted_numeration import WeightedNumeration, numeration_of

# The size of a difference is judged by its value after so many more blocks. Only the time depends on this.
_HORIZON = 16

#: The states of the words of `n` and of `m`; the number of digits that are left, modulo the stride; and the value of
#: the difference `m - an` of the digits so far, if 0, 1, 2, ... further blocks follow. ``None`` is the initial state.
_State = tuple[int, int, int, tuple[int, ...]] | None


def _has_place_values(language: Language) -> bool:
    """Tell whether each digit adds a multiple of the value of its place to the rank."""
    # Each equation is between linear recurrent sequences in the place, of at most this order.
    for counts in language.counts(len(language.states) ** 2):
        for state in language.states:
            smaller = list(accumulate((0 if t is None else counts[t] for t in language.targets[state]), initial=0))
            if any(
                counts[target] and smaller[digit] != digit * counts[0] for digit, target in language.transitions(state)
            ):
                return False
    return True


class _PlaceValues:
    """The place values of a Pisot system. Those at one place of each block satisfy a monic ``recurrence``."""

    def __init__(self, language: Language) -> None:
        numeration, size = numeration_of(language), len(language.states)
        assert isinstance(numeration, WeightedNumeration)
        polynomial, self.stride = numeration.rate_root.polynomial, numeration.stride
        if not _has_place_values(language):
            raise NotImplementedError(
                "x(an + b) for a > 1 needs place values, and that of the place i must be the number of valid words "
                "with at most i digits"
            )
        if sum(Modulus.of(root) >= Modulus(1) for root in roots_of(polynomial)) > 1:
            raise NotImplementedError(
                "x(an + b) for a > 1 needs a Pisot system, and this growth rate is no Pisot number"
            )
        counts = language.counts(self.stride * (3 * size + _HORIZON + 1))
        #: For each place in a block, its values in the successive blocks.
        self.values = [[own[0] for own in counts[place :: self.stride]] for place in range(self.stride)]
        for delay in range(size + 1):
            # The first values may be exceptions. A sequence of an order up to size vanishes after so many zeros.
            self.recurrence = list(map(int, polynomial.shift(delay).list()))
            if not any(sum(map(mul, self.recurrence, own[i:])) for own in self.values for i in range(size)):
                return
        raise NotImplementedError(
            "x(an + b) for a > 1 needs place values that satisfy the equation of the growth rate alone"
        )

    def next_block(self, values: tuple[int, ...]) -> tuple[int, ...]:
        """Shift the first terms of a sequence that satisfies the recurrence."""
        return *values[1:], -sum(map(mul, self.recurrence, values))


def _arcs(
    places: _PlaceValues, language: Language, factor: int, slack: int
) -> dict[_State, list[tuple[int, int, _State]]]:
    """Return the digits of `n` and `m`, and the target, of each transition that keeps the difference small."""
    order = len(places.recurrence) - 1
    arcs: dict[_State, list[tuple[int, int, _State]]] = defaultdict(list)
    # The value of a difference at the horizon is a combination of its first ones, with these weights.
    weights = [tuple(int(i == j) for i in range(order)) for j in range(order)]
    for _ in range(_HORIZON):
        weights = list(map(places.next_block, weights))
    far = [own[-1] for own in weights]

    def successors(state: _State) -> Iterator[_State]:
        limits.integer(
            len(arcs),
            "the number of states of the automaton for a multiple",
            most=limits.MAX_UNMERGED_TRANSITIONS // language.alphabet_size**2,
        )
        for low, high, left, difference in (
            [state] if state else [(0, 0, own, (0,) * order) for own in range(places.stride)]
        ):
            place, before = (left - 1) % places.stride, difference if left else places.next_block(difference)
            bound = slack * factor * places.values[place][_HORIZON + order - 1]
            for digit, lower in language.transitions(low):
                for image, higher in language.transitions(high):
                    after = tuple(x + (image - factor * digit) * y for x, y in zip(before, places.values[place]))
                    if abs(sum(map(mul, far, after))) <= bound:
                        arcs[state].append((digit, image, (lower, higher, place, after)))
                        yield lower, higher, place, after

    reachable([None], successors)
    return arcs


def _through_multiples(reps: list[Representation], language: Language, factor: int, slack: int) -> list[Representation]:
    """Return the sequences at `an`, but 0 at each `n` that the automaton for this slack misses."""
    arcs = _arcs(_PlaceValues(language), language, factor, slack)

    def accepts(state: _State) -> bool:
        return state is not None and {*state[:2]} <= language.finals and not state[2] and not state[3][0]

    sources = defaultdict(list)
    for source, own in arcs.items():
        for _, _, target in own:
            sources[target].append(source)
    useful = set(reachable(list(filter(accepts, sources)), sources.__getitem__))

    def through(rep: Representation) -> Representation:
        def steps(state: _State) -> Iterator[Step[_State]]:
            return ((digit, target, rep.matrices[image]) for digit, image, target in arcs[state] if target in useful)

        padded = along_automaton(rep, rep.base, None, steps, accepts)
        # The word of the multiple is longer, so leading zeros are read first.
        right = padded.right
        for _ in range(slack * len(language.states) * factor):
            right = padded.matrices[0] * right
        return regenerated(replace(padded, right=right))

    return list(map(through, reps))


def at_multiples(rep: Representation, language: Language, factor: int) -> Representation:
    """Return `x(an)` for a regenerated sequence and a positive factor `a`."""
    one = constant_one(language, QQ)
    for prime in [int(prime) for prime, count in ZZ(factor).factor() for _ in range(count)]:
        for slack in doubling(1):
            result, found = _through_multiples([smallest(rep, language), one], language, prime, slack)
            # Every pair that is accepted is right. This exact test shows that no pair is missing.
            if is_zero_sequence(on_valid_words(direct_sum([found, replace(one, left=-one.left)]), language)):
                rep = result
                break
    return rep
