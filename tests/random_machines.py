"""Seeded machines of several shapes, for the tests of the sparse method for large machines."""

from random import Random

from randomized import random_transducer

# isort: split
from sage.combinat.finite_state_machine import Automaton, Transducer
from sage.rings.integer_ring import ZZ


def periodic_transducer(seed, periods, width=2, base=2):
    """A few transient states, and for each period a set of states that runs through so many phases."""
    random = Random(seed)
    final = [(c, phase, i) for c, period in enumerate(periods) for phase in range(period) for i in range(width)]
    transient = [(-1, 0, i) for i in range(len(periods) + 1)]

    def target(state, digit):
        c, phase, i = state
        if c >= 0:
            return c, (phase + 1) % periods[c], random.randrange(width)
        return (c, 0, (i + 1) % len(transient)) if digit else (i % len(periods), 0, 0)

    states = transient + final
    transitions = [(s, target(s, r), ZZ(r), ZZ(random.randint(-1, 3))) for s in states for r in range(base)]
    return Transducer(transitions, initial_states=transient[:1], final_states=states)


def random_automaton(seed, states):
    machine, random = random_transducer(seed, states), Random(seed)
    transitions = [(t.from_state.label(), t.to_state.label(), t.word_in[0]) for t in machine.transitions()]
    return Automaton(transitions, initial_states=[0], final_states=random.sample(range(states), states // 2))


def transducer_of(table, final_outputs=None):
    """The transducer whose state i has, for each digit, a target and an output in ``table[i]``."""
    transitions = [(i, to, ZZ(r), output) for i, row in enumerate(table) for r, (to, output) in enumerate(row)]
    machine = Transducer(transitions, initial_states=[0], final_states=list(range(len(table))))
    for i, output in enumerate(final_outputs or []):
        machine.state(i).final_word_out = [output]
    return machine


def with_outputs(machine, outputs):
    """The machine with each output k replaced by ``outputs[k]``."""
    rows = (machine.state(i).transitions for i in range(len(machine.states())))
    ordered = (sorted(row, key=lambda t: t.word_in) for row in rows)
    return transducer_of([[(t.to_state.label(), outputs[t.word_out[0]]) for t in row] for row in ordered])
