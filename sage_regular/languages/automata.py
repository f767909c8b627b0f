"""Automata as tables, whose states are numbered from 0, and Rabin and Scott's way to make them deterministic."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from sage.structure.element import Element

from ..support import limits
from ..support.progress import tracked

State = TypeVar("State", bound=Hashable)


@dataclass(frozen=True, eq=False)
class AutomatonTable:
    """The target of each state and digit, or ``None``, and the value of each state; 0 is the initial one."""

    targets: Sequence[Sequence[int | None]]
    values: Sequence[int | Element]

    @property
    def base(self) -> int:
        return len(self.targets[0])


def explored(
    initial: State, step: Callable[[State, int], State | None], base: int, most: int = limits.MAX_TRANSITIONS
) -> tuple[list[State], list[list[int | None]]]:
    """Return the states that the steps lead to, the initial one first, and the targets of each by their positions."""
    states, position = [initial], {initial: 0}
    targets: list[list[int | None]] = []
    for state in tracked(iter(states), "states"):  # The list grows meanwhile.
        row = [step(state, digit) for digit in range(base)]
        for target in row:
            if target is not None and target not in position:
                position[target] = len(states)
                states.append(target)
        targets.append([None if target is None else position[target] for target in row])
        if len(states) * base > most:
            raise ValueError(f"the deterministic automaton is above the limit of {most} transitions")
    return states, targets


def minimal_table(
    targets: Sequence[Sequence[int | None]], values: Sequence[int | Element], initial: int = 0
) -> AutomatonTable:
    """Merge the states that have the same future (Moore's algorithm), and number them as a search finds them.

    A missing transition gives the value 0. So the states whose future is 0 throughout are left out, but for the first.
    """
    dead, base = len(targets), len(targets[0])
    rows = [[dead if target is None else target for target in row] for row in (*targets, [None] * base)]
    keys: Sequence[Hashable] = [*values, 0]
    while True:
        numbers: dict[Hashable, int] = {}
        classes = [numbers.setdefault(key, len(numbers)) for key in keys]
        keys = [(own, *map(classes.__getitem__, row)) for own, row in zip(classes, rows)]
        if len(set(keys)) == len(numbers):
            break
    members = {number: state for state, number in reversed(list(enumerate(classes)))}

    def step(number: int, digit: int) -> int | None:
        target = classes[rows[members[number]][digit]]
        return None if target == classes[dead] else target

    # The minimal automaton is no larger, so the limit is never met.
    found, minimal = explored(classes[initial], step, base, most=len(rows) * base)
    return AutomatonTable(minimal, [values[members[number]] for number in found])


@dataclass(frozen=True, eq=False)
class Acceptor:
    """A nondeterministic automaton: the targets of each state and digit, the initial states and the final ones."""

    targets: Sequence[Sequence[Collection[int]]]
    initials: frozenset[int]
    finals: frozenset[int]

    @staticmethod
    def of(table: AutomatonTable) -> Acceptor:
        """Return the automaton that accepts where the table has a value other than 0."""
        targets = [[() if target is None else (target,) for target in row] for row in table.targets]
        return Acceptor(targets, frozenset({0}), frozenset(state for state, value in enumerate(table.values) if value))

    @property
    def base(self) -> int:
        return len(self.targets[0])

    def mirrored(self) -> Acceptor:
        """Return the automaton that reads the same words from their other end."""
        sources: list[list[list[int]]] = [[[] for _ in row] for row in self.targets]
        for state, row in enumerate(self.targets):
            for digit, targets in enumerate(row):
                for target in targets:
                    sources[target][digit].append(state)
        return Acceptor(sources, self.finals, self.initials)

    def determinised(self) -> AutomatonTable:
        """Return the table of the sets of states that words lead to, with the value 1 where a word is accepted."""

        def step(states: frozenset[int], digit: int) -> frozenset[int] | None:
            return frozenset(target for state in states for target in self.targets[state][digit]) or None

        subsets, targets = explored(self.initials, step, self.base)
        return AutomatonTable(targets, [int(bool(subset & self.finals)) for subset in subsets])
