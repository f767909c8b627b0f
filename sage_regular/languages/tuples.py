"""Tuples of digits as the letters of one alphabet, and how they compare with the digits of a bound.

The tuple `(r_0, ..., r_{d-1})` is the letter `r_0 + r_1 q + ... + r_{d-1} q^{d-1}`. So the letter 0 is a leading zero
in all variables, and a sequence in several variables has a representation like any other.

Manual: "Several variables: boxes and cubes".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product, zip_longest

from sage.rings.integer_ring import ZZ

from ..support import limits
from .language import Language, Word

Digits = tuple[int, ...]
#: A set of variables, as the bits of a number: those whose digits have so far been the digits of their bounds.
Tight = int


@dataclass(frozen=True)
class Tuples:
    """The tuples of this many numbers, each written as a valid word of the language."""

    language: Language
    variables: int

    def __post_init__(self) -> None:
        limits.check_tuples(self.base, self.variables)

    @property
    def base(self) -> int:
        """The number of digits of one variable."""
        return self.language.alphabet_size

    @cached_property
    def letters(self) -> list[Digits]:
        """The digits of each letter."""
        return all_digits(self.base, self.variables)

    @property
    def all_tight(self) -> Tight:
        return (1 << self.variables) - 1

    def letter(self, digits: Sequence[int]) -> int:
        return letter_of(digits, self.base)

    def _word(self, n: int) -> Word:
        if self.language.is_complete:
            return tuple(map(int, reversed(ZZ(n).digits(self.base))))
        return self.language.word(n)

    def padded(self, numbers: Sequence[int]) -> list[Digits]:
        """Return the digits of the numbers place by place, the most significant first; short ones get leading zeros."""
        return list(zip_longest(*(reversed(self._word(n)) for n in numbers), fillvalue=0))[::-1]

    def numbers(self, word: Sequence[int]) -> tuple[int | None, ...]:
        """Return the numbers that a word of letters writes, with ``None`` for a track that is not valid."""
        tracks = (tuple(self.letters[letter][axis] for letter in word) for axis in range(self.variables))
        return tuple(map(self.language.rank, tracks))

    @cached_property
    def valid_words(self) -> Language:
        """The words of letters whose tracks are all valid."""
        language = self.language
        if self.variables == 1:
            return language
        transitions = len(language.states) ** self.variables * len(self.letters)
        limits.integer(transitions, "the number of transitions for the valid tuples", most=limits.MAX_TRANSITIONS)
        states = list(product(language.states, repeat=self.variables))
        position: dict[tuple[int | None, ...], int] = {state: index for index, state in enumerate(states)}
        targets = [
            [position.get(tuple(language.targets[s][r] for s, r in zip(state, digits))) for digits in self.letters]
            for state in states
        ]
        return Language.of(targets, [position[state] for state in states if language.finals.issuperset(state)])


def all_digits(base: int, variables: int) -> list[Digits]:
    """Return the tuples of digits in the order of their letters."""
    return [digits[::-1] for digits in product(range(base), repeat=variables)]


def letter_of(digits: Sequence[int], base: int) -> int:
    """Return the letter of a tuple of digits."""
    return sum(digit * base**axis for axis, digit in enumerate(digits))


@lru_cache(maxsize=32)
def moves_below(bounds: Digits, base: int) -> dict[tuple[Tight, Tight], list[int]]:
    """Return the letters that lead from one set of tight variables to another, at a place with these bounds.

    A tight variable must not exceed the digit of its bound, and stays tight if it has that digit.
    """
    moves = defaultdict(list)
    for letter, digits in enumerate(all_digits(base, len(bounds))):
        equal = sum(1 << axis for axis, bound in enumerate(bounds) if digits[axis] == bound)
        above = sum(1 << axis for axis, bound in enumerate(bounds) if digits[axis] > bound)
        for source in range(1 << len(bounds)):
            if not source & above:
                moves[source, source & equal].append(letter)
    return dict(moves)
