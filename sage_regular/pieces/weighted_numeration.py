r"""Where the words of a general numeration system lie on the real line.

A word is stored as the integer that it writes in the base of its alphabet, so all exact algebra is that of this base.
Its *position* `G` obeys `G(w r) = \beta G(w) + t(s, r)`, where `s` is the state after `w` and the *offset* `t(s, r)`
adds up the weights of the states that smaller digits lead to. The position is close to the word's rank.

Manual: "Other numeration systems", sections "Weights" and "Positions and cells".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from itertools import accumulate
from math import log

from sage.matrix.matrix0 import Matrix
from sage.matrix.special import diagonal_matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField
from sage.structure.element import Element
from sage.structure.parent import Parent

from ..languages.language import Language, Word
from ..number_fields.fields import as_balls, to_qqbar
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from .numeration import Numeration, Place
from .state_weights import in_blocks, rate_and_weights, stride_of

# Numbers that balls of this precision do not tell apart are compared exactly.
_BITS = 256


@dataclass(frozen=True, eq=False)
class WeightedNumeration(Numeration):
    """A system whose valid words are ``original``. They are read as the words of ``language`` over some ``blocks``.

    ``rate_root`` is the growth rate for one block. ``exact_rate`` is the same number in the field that it generates,
    where the ``weights`` of the states lie.
    """

    original: Language
    language: Language
    blocks: list[Word]
    rate_root: Root
    exact_rate: Element
    weights: list[Element]

    is_integer_base = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WeightedNumeration) and self.original == other.original

    def __hash__(self) -> int:
        return hash(self.original)

    @property
    def stride(self) -> int:
        return len(self.blocks[0])

    @cached_property
    def rate(self) -> Modulus:
        return Modulus.of(self.rate_root)

    @cached_property
    def growth_rate(self) -> Modulus:
        return (self.rate ** (QQ(1) / self.stride)).as_single_root

    @cached_property
    def bits_per_digit(self) -> float:
        return float(self.rate.log()) / log(2)

    def rate_ball(self, balls: Parent) -> RealBall | ComplexBall:
        return balls(self.rate_root.ball(balls.precision()).real())

    @cached_property
    def offsets(self) -> list[list[Element]]:
        """The `t(s, r)`, by the state and the digit."""
        zero = 0 * self.exact_rate
        by_digit = ([zero if t is None else self.weights[t] for t in row[:-1]] for row in self.language.targets)
        return [list(accumulate(row, initial=zero)) for row in by_digit]

    def in_balls(self, numbers: Sequence[Element], balls: Parent) -> list[RealBall | ComplexBall]:
        """Return elements of the rate's field as balls."""
        # The coefficients of a small element may be large, and then cancel.
        height = max(c.height().nbits() for number in numbers for c in number.list())
        finer = ComplexBallField(balls.precision() + 2 * height + 8 * self.rate_root.degree)
        return [balls(ball.real()) for ball in as_balls(list(numbers), self.exact_rate.parent(), finer)]

    @lru_cache(maxsize=32)  # noqa: B019  (numeration_of keeps the numerations anyway)
    def _tables(self, balls: Parent) -> tuple[RealBall | ComplexBall, list, list[list]]:
        """Return the rate, the weights and the offsets as balls."""
        return (
            self.rate_ball(balls),
            self.in_balls(self.weights, balls),
            [self.in_balls(t, balls) for t in self.offsets],
        )

    @lru_cache(maxsize=32)  # noqa: B019
    def rate_in(self, field: Parent) -> Element | None:
        """Return the rate as an element of an embedded field, or ``None`` if it does not lie there."""
        roots = self.rate_root.polynomial.change_ring(field).roots(multiplicities=False)
        return next((root for root in roots if Root.of_element(root) == self.rate_root), None)

    def in_field(self, number: Element, field: Parent) -> Element:
        """Return an element of the rate's field in a field that holds the rate."""
        if number.parent() is QQ:
            return field(number)
        coordinates = self.exact_rate.coordinates_in_terms_of_powers()(number)
        return field(QQ["x"](coordinates)(self.rate_in(field)))

    # Words and ranks

    def word_of(self, rank: int) -> int:
        return reduce(self.appended, self.language.word(rank), 0)

    def first_rank(self, length: int) -> int:
        """Return the least number with at least this many digits."""
        return self.language.counts(length - 1)[-1][0] if length else 0

    # Cells

    def _child(self, place: Place, digit: int, target: int, balls: Parent) -> Place:
        rate, weights, offsets = self._tables(balls)
        start = rate * place.start + offsets[place.state][digit]
        return Place(self.appended(place.n, digit), start, weights[target], target)

    def place(self, n: int, balls: Parent) -> Place:
        place = Place(0, balls.zero(), self._tables(balls)[1][0], 0)
        for digit in self.word(n):
            place = self._child(place, digit, dict(self.language.transitions(place.state))[digit], balls)
        return place

    @cached_property
    def _steps(self) -> list[list[tuple[int, int]]]:
        """For each state, the transitions to states of positive weight."""
        return [
            [(r, t) for r, t in self.language.transitions(state) if self.weights[t]] for state in self.language.states
        ]

    def children(self, place: Place, balls: Parent) -> list[tuple[int, Place]]:
        return [(digit, self._child(place, digit, target, balls)) for digit, target in self._steps[place.state]]

    def cells_of_length(self, length: int, most: int) -> Sequence[int] | None:
        words = [(0, 0)]
        for _ in range(length):
            words = [(self.appended(n, r), t) for n, state in words for r, t in self._steps[state] if n or r]
            if len(words) > most:
                return None
        return [n for n, _ in words]

    def cells_meeting(self, x: RealBall, most: int) -> Sequence[int] | None:
        reals = x.parent()
        rate, weights, offsets = self._tables(reals)
        # Scale x into the cell of the empty word, and follow all digits that may be its own.
        length = max(0, int(((x / weights[0]).log() / rate.log()).upper().ceil()) + 1)
        cells = [(0, 0, x / rate**length)]
        for _ in range(length):
            cells = [
                (self.appended(n, digit), target, inside)
                for n, state, rest in cells
                for digit, target in self._steps[state]
                if not ((inside := rate * rest - offsets[state][digit]) < 0 or inside > weights[target])
            ]
            if len(cells) > most:
                return None
        return [n for n, _, _ in cells]

    def chord_shares(self, states: Sequence[int], digit: int) -> list[Element]:
        """Return, for some states, which share of their cell comes before a digit; 0 for an empty cell."""
        rate, weights = self.exact_rate, self.weights
        shares = [t[digit] / (rate * weight) if weight else weight for t, weight in zip(self.offsets, weights)]
        return [shares[state] for state in states]

    # Blocks

    @cached_property
    def _distinct_offsets(self) -> list[Element]:
        """The offsets of the valid transitions, in ascending order."""
        found = {self.offsets[s][digit] for s in self.language.states for digit, _ in self.language.transitions(s)}
        return sorted(found, key=lambda offset: to_qqbar(offset).real())

    @cached_property
    def _half_width(self) -> Element:
        """No word of digits after the point adds more than twice this to a position."""
        return self._distinct_offsets[-1] / (2 * (self.exact_rate - 1))

    @lru_cache(maxsize=32)  # noqa: B019
    def half_width(self, balls: Parent) -> RealBall | ComplexBall:
        return self.in_balls([self._half_width], balls)[0]

    def centred_offsets(self, balls: Parent) -> list[RealBall | ComplexBall]:
        return self.in_balls([t - self._distinct_offsets[-1] / 2 for t in self._distinct_offsets], balls)

    def by_offset(self, matrices: Sequence[Matrix], states: Sequence[int]) -> list[Matrix]:
        def columns_with(offset: Element, digit: int) -> Matrix:
            chosen = [int(self.offsets[state][digit] == offset) for state in states]
            return diagonal_matrix(matrices[0].base_ring(), chosen, sparse=False)

        return [
            sum(
                a * columns_with(offset, digit)
                for digit, a in enumerate(matrices)
                if any(t[digit] == offset for t in self.offsets)
            )
            for offset in self._distinct_offsets
        ]

    @lru_cache(maxsize=16)  # noqa: B019
    def _cut(self, start: int) -> tuple[list[int], list[int]]:
        """Cut the tree of words where the position first seems to reach ``start``; return the words before and at it.

        Floats may choose the cut, since every cut gives the same sum.
        """
        reals = RealBallField(64)
        rate, offsets = float(self.rate_ball(reals)), [list(map(float, row)) for row in self._tables(reals)[2]]
        before, roots = [(0, 0, 0.0)], []
        for n, state, position in before:
            for digit, target in self._steps[state]:
                child = (self.appended(n, digit), target, rate * position + offsets[state][digit])
                if child[2] >= start:
                    roots.append(child[0])
                elif child[0]:
                    before.append(child)
        return [n for n, _, _ in before[1:]], roots

    def block_roots(self, start: int) -> Sequence[int]:
        return self._cut(start)[1]

    def before_blocks(self, start: int) -> Sequence[int]:
        return self._cut(start)[0]

    # Eigenvalues

    def shift_between(self, larger: Root, smaller: Root) -> int | None:
        ratio = Modulus.of(larger) / Modulus.of(smaller)
        shift = int((ratio.log() / self.rate.log()).mid().round())
        if not shift:
            return 0 if larger == smaller else None
        if not larger.ball(_BITS).overlaps(smaller.ball(_BITS) * self.rate_root.ball(_BITS) ** shift):
            return None
        if larger.is_real and smaller.is_real:
            # The balls have shown that the signs agree.
            return shift if ratio == self.rate**shift else None
        return shift if larger.value == smaller.value * QQbar(self.rate_root.value) ** shift else None


@lru_cache(maxsize=64)
def numeration_of(language: Language) -> Numeration:
    """Return the numeration with these valid words, or raise an error that says why it has no asymptotics."""
    if language.is_complete and language.alphabet_size > 1:
        return Numeration(language.alphabet_size)
    blocked, blocks = in_blocks(language, stride_of(language))
    return WeightedNumeration(blocked.alphabet_size, language, blocked, blocks, *rate_and_weights(blocked))
