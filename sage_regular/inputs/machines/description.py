"""A Sage transducer as nested tuples, which nobody can change and which pickles hold.

Stored sequences contain this layout, so a change to it needs a new storage format.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from sage.combinat.finite_state_machine import FSMState, Transducer
from sage.rings.integer_ring import ZZ

from ...languages.tuples import Tuples
from .tables import TransducerTable

# Labels, letters, colours and probabilities are whatever the user put into the transducer.
Labels = tuple[object, ...]
# Label, whether it is initial, output, final output (``None`` unless final), colour, initial probability.
State = tuple[Hashable, bool, Labels, Labels | None, object, object]
# The positions of the two states, input, output.
Transition = tuple[int, int, Labels, Labels]
# States, transitions, input alphabet, output alphabet.
Description = tuple[tuple[State, ...], tuple[Transition, ...], Labels | None, Labels | None]


def _frozen(letters: Iterable[object] | None) -> Labels | None:
    return None if letters is None else tuple(letters)


def _thawed(letters: Iterable[object] | None) -> list[object] | None:
    return None if letters is None else list(letters)


def describe(transducer: Transducer) -> Description:
    """Return the states, the transitions and the two alphabets: all that equality of transducers looks at."""
    position = {state: index for index, state in enumerate(transducer.iter_states())}
    states = tuple(
        (
            state.label(),
            state.is_initial,
            tuple(state.word_out),
            _frozen(state.final_word_out),
            state.color,
            state.initial_probability,
        )
        for state in position
    )
    transitions = tuple(
        (position[t.from_state], position[t.to_state], tuple(t.word_in), tuple(t.word_out))
        for t in transducer.iter_transitions()
    )
    return states, transitions, _frozen(transducer.input_alphabet), _frozen(transducer.output_alphabet)


def build(description: Description) -> Transducer:
    """Return a new transducer with this description."""
    states, transitions, input_alphabet, output_alphabet = description
    transducer = Transducer(input_alphabet=_thawed(input_alphabet), output_alphabet=_thawed(output_alphabet))
    made = [
        FSMState(
            label,
            word_out=list(word_out),
            is_initial=is_initial,
            is_final=final_word_out is not None,
            final_word_out=_thawed(final_word_out),
            initial_probability=probability,
            color=color,
            allow_label_None=True,
        )
        for label, is_initial, word_out, final_word_out, color, probability in states
    ]
    transducer.add_states(made)
    for source, target, word_in, word_out in transitions:
        transducer.add_transition(made[source], made[target], list(word_in), list(word_out))
    return transducer


def transducer_of(table: TransducerTable, tuples: Tuples) -> Transducer:
    """Return Sage's transducer for a table, without the state from which no word is valid."""
    letters = [digits if tuples.variables > 1 else ZZ(digits[0]) for digits in tuples.letters]
    states = {
        label: FSMState(label, is_initial=not label, is_final=table.fits(label, 0))
        for label in range(len(table.targets))
        if table.fitting is None or table.fitting[label]
    }
    machine = Transducer(input_alphabet=letters)
    for label, state in states.items():
        state.final_word_out = [table.final_outputs[label]] if state.is_final else None
        machine.add_state(state)
    for label, state in states.items():
        for letter, target, output in zip(letters, table.targets[label], table.outputs[label]):
            if target in states:
                machine.add_transition(state, states[target], [letter], [output])
    return machine
