"""From Sage's finite state machines to tables, with an error for each machine that defines no sequence.

Only the states that the initial one leads to are checked and kept.
See "Machines that are refused" in doc/machines.rst.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sage.combinat.finite_state_machine import Automaton, FiniteStateMachine, FSMState, FSMTransition, Transducer
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field_base import NumberField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element, parent
from sage.structure.parent import Parent

from ...languages.automata import Acceptor, AutomatonTable
from ...languages.tuples import all_digits, letter_of
from ...number_fields.fields import algebraic
from ...support import limits
from ...support.graphs import reachable
from .tables import TransducerTable

Outgoing = dict[int, FSMTransition]
# An output letter with its parent, since equal letters of different rings need different conversions.
_Letter = tuple[Parent | type, Hashable]

_WANTED_ALPHABET = "the input alphabet must be the digits 0, ..., k - 1 of a base k >= 2"


def _digit(letter: Any) -> int | None:
    """Return an input letter as an integer, or ``None`` if it is no digit in any base."""
    try:
        return int(limits.integer(letter, "a digit", least=0))
    except (TypeError, ValueError):
        return None


def _digits(letters: Iterable[Any]) -> set[int]:
    """Return input letters as integers."""
    digits = set()
    for letter in letters:
        digit = _digit(letter)
        if digit is None:
            raise ValueError(
                f"{_WANTED_ALPHABET}, but it has the letter {letter!r}: "
                "translate digits into your letters first, by a composition() with transducers.map()"
            )
        limits.integer(digit + 1, "the base k", most=limits.MAX_BASE)
        digits.add(digit)
    return digits


def _base(letters: Iterable[Any], where: str = "") -> int:
    """Return the `k` for which the letters are `0, ..., k - 1`."""
    digits = _digits(letters)
    base = max(2, 1 + max(digits, default=0))
    if len(digits) < base:
        missing = min(set(range(base)) - digits)
        raise ValueError(
            f"{_WANTED_ALPHABET}, but it lacks {missing}{where}: set input_alphabet to the list of all "
            + ("tuples of digits" if where else "digits")
        )
    return base


def tuple_alphabet(letters: Sequence[Any]) -> tuple[int, int]:
    """Return the base and the length of tuples in which each position takes all digits of that base."""
    lengths = {len(letter) if isinstance(letter, tuple) else 0 for letter in letters}
    if len(lengths) != 1 or 0 in lengths:
        raise ValueError("the letters must be tuples of digits that all have one length")
    variables = int(limits.integer(lengths.pop(), "the number of variables", most=limits.MAX_VARIABLES))
    bases = [_base(track, f" at position {axis} of the tuples") for axis, track in enumerate(zip(*letters))]
    if len(set(bases)) > 1:
        raise ValueError(
            f"the variables must share one base, but the positions of the tuples have {bases} digits: "
            "if some digits are just not used, list all tuples (for a machine, in input_alphabet)"
        )
    limits.check_tuples(bases[0], variables)
    return bases[0], variables


@dataclass(frozen=True)
class InputAlphabet:
    """The digits of a base, or their tuples, which are numbered as in :mod:`~sage_regular.languages.tuples`."""

    base: int
    variables: int = 1
    has_tuples: bool = False

    @staticmethod
    def of(machine: FiniteStateMachine) -> InputAlphabet:
        """Return the input alphabet that is declared, or else in use."""
        letters = machine.input_alphabet
        if letters is None or not len(letters):
            letters = [letter for transition in machine.iter_transitions() for letter in transition.word_in]
        # An alphabet may be a range that is far too long to run through.
        if any(isinstance(letter, tuple) for letter in islice(letters, limits.MAX_BASE)):
            return InputAlphabet(*tuple_alphabet(list(letters)), has_tuples=True)
        return InputAlphabet(_base(letters))

    @property
    def size(self) -> int:
        return self.base**self.variables

    def number(self, letter: Any) -> int | None:
        """Return the number of a letter, or ``None`` if it is not in the alphabet."""
        entries = letter if self.has_tuples and isinstance(letter, tuple) else (letter,)
        digits = [digit for digit in map(_digit, entries) if digit is not None and digit < self.base]
        return letter_of(digits, self.base) if len(digits) == len(entries) == self.variables else None

    def name(self, number: int) -> str:
        """Return the letter with this number, for a message."""
        return str(all_digits(self.base, self.variables)[number] if self.has_tuples else number)


def _initial_state(machine: FiniteStateMachine) -> FSMState:
    initial = machine.initial_states()
    if not initial:
        raise ValueError("the machine has no initial state: set state(label).is_initial = True for one state")
    if len(initial) > 1:
        cure = "call determinisation(), or set" if isinstance(machine, Automaton) else "set"
        raise ValueError(
            f"the machine has several initial states, {initial}: {cure} state(label).is_initial = False for all but one"
        )
    return initial[0]


def _row(machine: FiniteStateMachine, state: FSMState, alphabet: InputAlphabet) -> Outgoing:
    """Return the transitions from a state by the numbers of their letters."""
    if any(hasattr(part, "hook") for part in (state, *state.transitions)):
        raise ValueError(
            f"state {state} or a transition from it has a hook, which may change what the machine does: "
            "delete the attribute hook"
        )
    cure = "call determinisation()" if isinstance(machine, Automaton) else "see delete_transition()"
    row: Outgoing = {}
    for transition in state.transitions:
        word = transition.word_in
        if len(word) > 1:
            raise ValueError(f"a transition from state {state} reads the word {word}: call split_transitions()")
        if not word or word[0] is None:
            raise ValueError(
                f"the machine is not deterministic, as a transition from state {state} reads nothing: {cure}"
            )
        digit = alphabet.number(word[0])
        if digit is None:
            raise ValueError(
                f"a transition from state {state} reads {word[0]!r}, which is not in the input alphabet "
                f"{alphabet.name(0)}, ..., {alphabet.name(alphabet.size - 1)}: "
                "call determine_input_alphabet() or delete_transition()"
            )
        if digit in row:
            raise ValueError(
                f"the machine is not deterministic, as state {state} has several transitions "
                f"that read {word[0]}: {cure}"
            )
        row[digit] = transition
    return row


def _reachable_rows(machine: FiniteStateMachine, alphabet: InputAlphabet) -> dict[FSMState, Outgoing]:
    """Return the transitions from each reachable state, starting with the initial one."""
    states = list(machine.iter_states())
    position = {state: index for index, state in enumerate(states)}
    initial = position[_initial_state(machine)]
    found = reachable([initial], lambda i: (position[t.to_state] for t in states[i].transitions))
    kept = [initial, *sorted(found[1:])]
    limits.check_sparse_size(alphabet.size, len(kept))
    return {states[index]: _row(machine, states[index], alphabet) for index in kept}


def automaton_table(automaton: Automaton) -> AutomatonTable:
    """Return the table of a deterministic automaton; final states have the value 1, the others 0."""
    alphabet = InputAlphabet.of(automaton)
    base, rows = alphabet.size, _reachable_rows(automaton, alphabet)
    number = {state: index for index, state in enumerate(rows)}
    targets = [[number[row[d].to_state] if d in row else None for d in range(base)] for row in rows.values()]
    return AutomatonTable(targets, [int(state.is_final) for state in rows])


def acceptor(automaton: Automaton) -> Acceptor:
    """Return any automaton over digits as one whose transitions read one digit each."""
    position = {state: index for index, state in enumerate(automaton.iter_states())}
    if not automaton.initial_states():
        raise ValueError("the machine has no initial state: set state(label).is_initial = True for one state")
    if any(hasattr(part, "hook") for part in (*position, *automaton.iter_transitions())):
        raise ValueError("a state or a transition has a hook, which may change what the machine does: delete it")
    words = [(t, [letter for letter in t.word_in if letter is not None]) for t in automaton.iter_transitions()]
    declared = [letter for letter in automaton.input_alphabet or () if letter is not None]
    base = 1 + max({1} | _digits([*declared, *(letter for _, word in words for letter in word)]))
    size = len(position) + sum(len(word) - 1 for _, word in words if word)
    limits.integer(size * base, "the number of states times that of digits", most=limits.MAX_TRANSITIONS)

    silent: list[list[int]] = [[] for _ in range(size)]
    steps: list[tuple[int, int, int]] = []
    inner_states = iter(range(len(position), size))
    for transition, word in words:
        source, target = position[transition.from_state], position[transition.to_state]
        if not word:
            silent[source].append(target)
        path = [source, *(next(inner_states) for _ in word[1:]), target]
        steps += zip(path, map(int, word), path[1:])
    # A transition that reads nothing is taken together with the one before it.
    closures = [reachable([state], silent.__getitem__) for state in range(size)]
    targets: list[list[set[int]]] = [[set() for _ in range(base)] for _ in range(size)]
    for source, digit, target in steps:
        targets[source][digit].update(closures[target])
    initials = frozenset(state for initial in automaton.initial_states() for state in closures[position[initial]])
    return Acceptor(targets, initials, frozenset(position[state] for state in automaton.final_states()))


class _Letters:
    """The output letters of a transducer as exact numbers, each distinct one converted once."""

    def __init__(self) -> None:
        self._numbers: dict[_Letter, Element] = {}

    def add_letter(self, letter: Any) -> None:
        """Take in one letter."""
        if not isinstance(letter, Hashable) or isinstance(letter, tuple):
            raise ValueError(f"the output {letter!r} is not a number")
        if (parent(letter), letter) not in self._numbers:
            number = algebraic(letter, "the output")
            self._numbers[parent(letter), letter] = QQ(number) if number in QQ else number

    def add(self, word: Iterable[Any], place: str) -> None:
        """Take in the letters of a word; ``None`` is Sage's empty letter."""
        for letter in word:
            if letter is None:
                continue
            try:
                self.add_letter(letter)
            except (TypeError, ValueError) as error:
                cure = "transducers.map()" + (" or transducers.add()" if isinstance(letter, tuple) else "")
                raise ValueError(
                    f"{place}: {error} (to replace the output {letter!r}, take a composition() with {cure})"
                ) from None

    def in_common_ring(self) -> tuple[Parent, dict[_Letter, Element]]:
        """Return ``ZZ``, ``QQ``, the letters' number field, ``AA`` or ``QQbar``, and the letters in it."""
        numbers = self._numbers
        origins = {origin for (origin, _), number in numbers.items() if number.parent() is not QQ}
        if not origins:
            ring = ZZ if all(number in ZZ for number in numbers.values()) else QQ
        elif len(origins) == 1 and isinstance(ring := origins.pop(), NumberField):
            numbers = {key: key[1] if key[0] is ring else number for key, number in numbers.items()}
        else:
            ring = AA if all(number in AA for number in numbers.values()) else QQbar
        return ring, {key: ring(number) for key, number in numbers.items()}


def exact_outputs(outputs: list[Any]) -> tuple[Parent, list[Element]]:
    """Return the common ring of some exact numbers, and the numbers in it."""
    letters = _Letters()
    for output in outputs:
        letters.add_letter(output)
    ring, values = letters.in_common_ring()
    return ring, [values[parent(output), output] for output in outputs]


def _check_subsequential(rows: dict[FSMState, Outgoing], alphabet: InputAlphabet) -> None:
    """Refuse a transducer that has no output for some string of digits."""
    for state, row in rows.items():
        if len(row) < alphabet.size:
            raise ValueError(
                f"the transducer is not complete, as state {state} has no transition that reads "
                f"{alphabet.name(min(set(range(alphabet.size)) - set(row)))}: call add_transition(), "
                "or completion() and make the new state final "
                "(a composition() loses transitions with empty output unless algorithm='explorative')"
            )
    zero = f"[{alphabet.name(0)}]" if alphabet.has_tuples else 0
    for state in rows:
        if not state.is_final:
            raise ValueError(
                f"state {state} is not final: call with_final_word_out({zero}) to read leading zeros "
                "up to a final state, or set state(label).is_final = True"
            )


def transducer_table(transducer: Transducer) -> TransducerTable:
    """Return the table of a complete, deterministic transducer whose states are final."""
    alphabet = InputAlphabet.of(transducer)
    base, rows = alphabet.size, _reachable_rows(transducer, alphabet)
    _check_subsequential(rows, alphabet)
    letters = _Letters()
    for state, row in rows.items():
        name = f"state {state}"
        letters.add(state.word_out, name)
        letters.add(state.final_word_out, f"final output of {name}")
        for transition in row.values():
            letters.add(transition.word_out, f"transition from {name} that reads {transition.word_in[0]}")
    ring, values = letters.in_common_ring()

    def total(state: FSMState, word: list[Any]) -> Element:
        # Sage writes a state's own word at each visit, whether it leaves the state or stops there.
        written = (letter for letter in (*state.word_out, *word) if letter is not None)
        return sum((values[parent(letter), letter] for letter in written), ring.zero())

    number = {state: index for index, state in enumerate(rows)}
    return TransducerTable(
        targets=[[number[row[digit].to_state] for digit in range(base)] for row in rows.values()],
        outputs=[[total(state, row[digit].word_out) for digit in range(base)] for state, row in rows.items()],
        final_outputs=[total(state, state.final_word_out) for state in rows],
        ring=ring,
    )
