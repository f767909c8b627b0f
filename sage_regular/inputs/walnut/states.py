"""The body of one of Walnut's automata: each state with its output and its transitions.

See "Automata" in doc/walnut.rst.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from ...languages.automata import Acceptor, AutomatonTable
from ...languages.tuples import Tuples, letter_of
from ...support import limits
from ...support.graphs import reachable
from ..files import INTEGER, NATURAL, FileFault, at_line, parse_integer, quoted

_STATE = re.compile(rf"({NATURAL})\s+({INTEGER})")
_DIGIT = rf"\*|{INTEGER}"


def _transition_pattern(variables: int) -> re.Pattern[str]:
    """Return the pattern with one group for the digit of each track, and a last one for the targets."""
    return re.compile(r"\s+".join([f"({_DIGIT})"] * variables) + rf"\s*->\s*({NATURAL}(?:\s+{NATURAL})*)")


@dataclass
class State:
    """A state as declared; for each letter, ``targets`` has the name of each target and the line that gives it."""

    name: int
    output: int
    line: int
    targets: dict[int, dict[int, int]] = field(default_factory=dict)

    def successors(self) -> Iterator[tuple[int, int]]:
        """Yield the name and the line of each target."""
        for targets in self.targets.values():
            yield from targets.items()


def alphabet_size(alphabet: str) -> int:
    """Return the `k` of an alphabet written as the set of `0, ..., k - 1`."""
    limits.integer(alphabet.count(",") + 1, "the base k", most=limits.MAX_BASE)
    letters = [letter.strip() for letter in alphabet[1:-1].split(",")]
    if all(re.fullmatch(INTEGER, letter) for letter in letters):
        digits = set(map(parse_integer, letters))
        if len(digits) >= 2 and digits == set(range(len(digits))):
            return len(digits)
    raise ValueError(f"the alphabet {quoted(alphabet)} is not the set of digits 0, ..., k - 1 of a base k >= 2")


def _digits(text: str, base: int) -> Sequence[int]:
    """Return the digits that one track of a transition stands for."""
    digits = range(base) if text == "*" else [parse_integer(text)]
    if not 0 <= digits[0] < base:
        raise ValueError(f"{digits[0]} is not a digit in base {base}")
    return digits


def _add_transition(state: State, match: re.Match[str], line: int, base: int) -> None:
    *tracks, names = match.groups()
    letters = [letter_of(digits, base) for digits in product(*(_digits(track, base) for track in tracks))]
    targets = set(map(int, names.split()))
    limits.integer(len(targets), "the number of targets", most=limits.MAX_DIMENSION)
    for letter in letters:
        for target in targets:
            state.targets.setdefault(letter, {}).setdefault(target, line)


def declared_states(lines: Iterator[tuple[int, str]], base: int, header_line: int, variables: int = 1) -> list[State]:
    """Return the states in the order of the file; the first is Walnut's initial state."""
    states: dict[int, State] = {}
    current, transition = None, _transition_pattern(variables)
    wanted = " ".join(["digit"] * variables)
    for number, line in lines:
        with at_line(number):
            if match := _STATE.fullmatch(line):
                current = State(int(match[1]), parse_integer(match[2]), number)
                if (first := states.setdefault(current.name, current)) is not current:
                    raise ValueError(f"state {current.name} was already declared on line {first.line}")
                limits.check_size(base**variables, len(states))
            elif not (match := transition.fullmatch(line)):
                raise ValueError(f"expected 'state output' or '{wanted} -> state', but found {quoted(line)}")
            elif current is None:
                raise ValueError("a transition comes before the first state")
            else:
                _add_transition(current, match, number, base)
    if not states:
        raise FileFault(header_line, "no state follows the alphabet")
    for state in states.values():
        for target, number in state.successors():
            if target not in states:
                raise FileFault(number, f"state {target} is never declared")
    return list(states.values())


def reachable_part(states: list[State]) -> list[State]:
    """Return the states that the first one leads to."""
    position = {state.name: index for index, state in enumerate(states)}
    kept = reachable([0], lambda index: (position[target] for target, _ in states[index].successors()))
    return [states[index] for index in sorted(kept)]


def acceptor(states: list[State], base: int) -> Acceptor:
    """Return the automaton that accepts in the states whose output is not 0."""
    position = {state.name: index for index, state in enumerate(states)}
    targets = [[[position[name] for name in state.targets.get(digit, ())] for digit in range(base)] for state in states]
    return Acceptor(targets, frozenset({0}), frozenset(position[state.name] for state in states if state.output))


def deterministic_table(states: list[State], tuples: Tuples) -> AutomatonTable:
    """Return the table of an automaton with outputs, which must leave no choice."""
    for state in states:
        for letter, targets in state.targets.items():
            if len(targets) > 1:
                first, second = sorted(targets.values())[:2]
                digits = " ".join(map(str, tuples.letters[letter]))
                read = f"the digit {digits}" if tuples.variables == 1 else f"the digits {digits}"
                raise FileFault(
                    second,
                    f"the automaton is not deterministic: state {state.name} has another transition for {read} "
                    f"on line {first}, which only an automaton with the outputs 0 and 1 may have",
                )
    rows = [[next(iter(choices), None) for choices in row] for row in acceptor(states, len(tuples.letters)).targets]
    return AutomatonTable(rows, [state.output for state in states])
