r"""The valid words of a numeration system, and their ranks in radix order.

Manual: "Other numeration systems", section "Words and ranks". The notion is due to Lecomte and Rigo (2001).
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import TypeVar

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.integer_ring import ZZ

from ..support.graphs import Graph
from .automata import AutomatonTable, minimal_table

Word = tuple[int, ...]
Targets = tuple[tuple[int | None, ...], ...]
Value = TypeVar("Value")

# The counts for all lengths of a long word would fill the memory, so only those at these distances are kept.
_CHECKPOINT_DISTANCE = 512


@dataclass(frozen=True)
class Language:
    """The minimal automaton of the valid words. It reads the most significant digit first.

    ``targets[state][digit]`` is ``None`` where no valid word goes on. The state 0 is the initial one; it is final,
    and the digit 0 keeps it, so leading zeros do not count and the number 0 is the empty word. The states are
    numbered in the order in which a search finds them, so equal languages are equal objects.
    """

    targets: Targets
    finals: frozenset[int]

    @staticmethod
    def of(targets: Sequence[Sequence[int | None]], finals: Iterable[int], initial: int = 0) -> Language:
        """Return the language of the empty word and of the accepted words that do not start with 0."""
        start, accepting = len(targets), set(finals)
        values = [int(state in accepting) for state in range(start)]
        table = minimal_table([*targets, [start, *targets[initial][1:]]], [*values, 1], start)
        return Language(
            tuple(map(tuple, table.targets)), frozenset(state for state, value in enumerate(table.values) if value)
        )

    @property
    def alphabet_size(self) -> int:
        return len(self.targets[0])

    @property
    def states(self) -> range:
        return range(len(self.targets))

    @property
    def is_complete(self) -> bool:
        """Whether all words are valid, as in an integer base."""
        return len(self.targets) == 1 and None not in self.targets[0]

    @property
    def table(self) -> AutomatonTable:
        """The automaton with the value 1 at the final states, and 0 at the others."""
        return AutomatonTable(self.targets, [int(state in self.finals) for state in self.states])

    @cached_property
    def graph(self) -> Graph:
        """The states that each state leads to by one digit."""
        return [{target for target in row if target is not None} for row in self.targets]

    def transitions(self, state: int) -> list[tuple[int, int]]:
        """Return the pairs of a digit and its target, in ascending order."""
        return [(digit, target) for digit, target in enumerate(self.targets[state]) if target is not None]

    def after(self, states: frozenset[int], digit: int) -> frozenset[int]:
        """Return the states that a digit leads to from some states."""
        return frozenset(target for state in states if (target := self.targets[state][digit]) is not None)

    def before(self, states: frozenset[int], digit: int) -> frozenset[int]:
        """Return the states from which a digit leads into some states."""
        return frozenset(state for state, row in enumerate(self.targets) if row[digit] in states)

    def state_after(self, word: Iterable[int], state: int = 0) -> int | None:
        """Return the state that a word leads to, or ``None`` if no valid word starts with it."""
        for digit in word:
            target = self.targets[state][digit]
            if target is None:
                return None
            state = target
        return state

    @cached_property
    def adjacency(self) -> Matrix:
        """The matrix whose entry counts the digits that lead from the state of its row to that of its column."""
        counts = matrix(ZZ, len(self.targets))
        for state in self.states:
            for _, target in self.transitions(state):
                counts[state, target] += 1
        return counts

    def _longer_counts(self, counts: list[int]) -> list[int]:
        return [sum(counts[target] for target in row if target is not None) for row in self.targets]

    def counts(self, length: int) -> list[list[int]]:
        """Return, for each length up to this one and each state, how many words of that length end in a final state."""
        counts = [[int(state in self.finals) for state in self.states]]
        while len(counts) <= length:
            counts.append(self._longer_counts(counts[-1]))
        return counts

    def _descending_counts(self, n: int) -> Iterator[list[int]]:
        """Yield the counts for each length below that of the word of rank `n`, the longest first."""
        checkpoints: list[list[int]] = []
        recent: list[list[int]] = []
        counts = self.counts(0)[0]
        # With leading zeros, the state 0 counts all valid words up to a length.
        while counts[0] <= n:
            if len(recent) == _CHECKPOINT_DISTANCE:
                checkpoints.append(recent[0])
                recent = []
            recent.append(counts)
            counts = self._longer_counts(counts)
        yield from reversed(recent)
        for checkpoint in reversed(checkpoints):
            steps = range(_CHECKPOINT_DISTANCE - 1)
            yield from reversed(list(accumulate(steps, lambda old, _: self._longer_counts(old), initial=checkpoint)))

    def word(self, n: int) -> Word:
        """Return the valid word of rank `n`, without leading zeros. The language must be infinite."""
        word, state = [], 0
        for completions in self._descending_counts(n):
            for digit, target in self.transitions(state):
                if n < completions[target]:
                    word.append(digit)
                    state = target
                    break
                n -= completions[target]
        return tuple(word)

    def code(self, n: int) -> int:
        """Return the number that the word of rank `n` stands for in base `q`, the size of the alphabet."""
        return int(ZZ(list(reversed(self.word(n))), self.alphabet_size))

    def rank(self, word: Word) -> int | None:
        """Return how many valid words come before a word, or ``None`` if it is not valid."""
        if self.state_after(word) not in self.finals:
            return None
        states = [0]
        for digit in word[:-1]:
            states.append(dict(self.transitions(states[-1]))[digit])
        rank, completions = 0, self.counts(0)[0]
        for digit, state in zip(reversed(word), reversed(states)):
            rank += sum(completions[target] for smaller, target in self.transitions(state) if smaller < digit)
            completions = self._longer_counts(completions)
        return rank

    def prefixes(self, empty: Value, append: Callable[[Value, int], Value]) -> Iterator[tuple[int, Value]]:
        """Yield the state and a value for each word that begins a valid one, in radix order and without leading zeros.

        The empty word has the value ``empty``, and ``append`` gives that of a word with one more digit.
        """
        transitions = [self.transitions(state) for state in self.states]
        yield 0, empty
        waiting = deque([(transitions[0][1:], empty)])
        while waiting:
            steps, value = waiting.popleft()
            for digit, target in steps:
                longer = append(value, digit)
                yield target, longer
                waiting.append((transitions[target], longer))


@lru_cache(maxsize=64)
def integer_base(base: int) -> Language:
    """Return all words over this many digits."""
    return Language(((0,) * base,), frozenset({0}))
