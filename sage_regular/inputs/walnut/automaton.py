"""Walnut's word automata and acceptors: a line for the numeration system, and then the states.

See "Automata" in doc/walnut.rst.
"""

from __future__ import annotations

import re
from dataclasses import replace

from ...languages.automata import Acceptor, AutomatonTable, explored, minimal_table
from ...languages.tuples import Tuples
from ...support import limits
from ..files import NATURAL, FileFault, at_line, lines
from ..machines.tables import automaton_representation
from . import states
from .systems import Reading, Systems, TrackSystem, tracks

_TRANSDUCER_STEP = re.compile(rf"->\s*{NATURAL}\s*/")


def _refuse_transducer(text: str) -> None:
    """Refuse a file whose first state has no output, and whose transitions have."""
    rest = lines(text)
    next(rest)
    number, line = next(rest, (0, ""))
    if re.fullmatch(NATURAL, line) and _TRANSDUCER_STEP.search(text):
        raise FileFault(
            number,
            "this is one of Walnut's transducers, which maps sequences to sequences and is none itself: "
            "read the word automaton that Walnut's command transduce makes with it",
        )


def _with_written_zero(table: AutomatonTable) -> AutomatonTable:
    """Return the table with a new initial state, which gives the empty word the output of the word 0."""
    targets = [[None if target is None else target + 1 for target in row] for row in table.targets]
    after_zero = table.targets[0][0]
    return AutomatonTable(
        [targets[0], *targets], [0 if after_zero is None else table.values[after_zero], *table.values]
    )


def _on_valid_words(table: AutomatonTable, numeration: TrackSystem) -> tuple[AutomatonTable, int | None, set[int]]:
    """Return the table with 0 on invalid words, and two facts on the states of the given one.

    These are the first state that lacks a transition for a valid word, and the states in which valid words end.
    """
    valid = numeration.language.table
    if numeration.order == "lsd":
        valid = Acceptor.of(valid).mirrored().determinised()
    lacking = set()

    def step(pair: tuple[int, int], digit: int) -> tuple[int, int] | None:
        target, valid_target = table.targets[pair[0]][digit], valid.targets[pair[1]][digit]
        if target is None and valid_target is not None:
            lacking.add(pair[0])
        return None if target is None or valid_target is None else (target, valid_target)

    pairs, targets = explored((0, 0), step, table.base, most=limits.MAX_ENTRIES)
    values = [table.values[state] * valid.values[valid_state] for state, valid_state in pairs]
    used = {state for state, valid_state in pairs if valid.values[valid_state]}
    return AutomatonTable(targets, values), min(lacking, default=None), used


def _lost_output(table: AutomatonTable, numeration: TrackSystem) -> int | None:
    """Return an output that seems meant, of a state in which no valid word ends.

    Walnut's own files have such states too, but mark them by 0 or by an output below all others.
    """
    _, _, used = _on_valid_words(table, numeration)
    least = min(table.values[state] for state in used)
    unused = (value for state, value in enumerate(table.values) if state not in used)
    return next((value for value in unused if value != 0 and value >= least), None)


def _ignores_leading_zeros(table: AutomatonTable, order: str) -> bool:
    """Tell whether all ways to write a number give the same output."""
    if order == "lsd":
        after_zero = [0 if row[0] is None else table.values[row[0]] for row in table.targets]
        return after_zero == list(table.values)
    if table.targets[0][0] == 0:
        return True
    # A zero must lead to a state with the future of the initial one. If that is 0 throughout, no transition is left.
    minimal = minimal_table(table.targets, table.values)
    return minimal.targets[0][0] == 0 or not any(minimal.values)


def parse_automaton(text: str, systems: Systems) -> Reading:
    """Return the sequence of the outputs of an automaton."""
    _refuse_transducer(text)
    rest = lines(text)
    number, header = next(rest)
    with at_line(number):
        names = tracks(header)
        of_one_track = systems.of_tracks(names)
        tuples = Tuples(of_one_track.language, len(names))
        # From here on, a digit is a tuple of those of the tracks.
        numeration = replace(of_one_track, language=tuples.valid_words)
    declared = states.declared_states(rest, tuples.base, number, tuples.variables)
    reachable = states.reachable_part(declared)
    # With the outputs 0 and 1 it is an ordinary automaton: it may have a choice, and a missing transition rejects.
    is_acceptor = {state.output for state in declared} <= {0, 1}
    if is_acceptor and any(len(targets) > 1 for state in reachable for targets in state.targets.values()):
        table = states.acceptor(reachable, numeration.base).determinised()
    else:
        table = states.deterministic_table(reachable, tuples)
    caveats = []
    is_assumed = numeration.is_built_in and systems.stated is None
    advice = (
        f"if {names[0]} is not Walnut's system of that name, pass a NumerationSystem, or the path of the file with "
        "the valid words, as numeration"
    )
    if is_assumed and (lost := _lost_output(table, numeration)) is not None:
        caveats.append(
            f"the file looks made for another numeration system, since no valid word ends in a state that has the "
            f"output {lost}; {advice}, and else numeration={names[0]!r}"
        )
    if not numeration.zero_is_empty:
        table, reachable = _with_written_zero(table), [reachable[0], *reachable]
    valid_part, lacking, _ = _on_valid_words(table, numeration)
    if lacking is not None and not is_acceptor:
        caveats.append(
            f"line {reachable[lacking].line}: state {reachable[lacking].name} lacks a transition; "
            "the sequence is taken to be 0 wherever the automaton has no output" + (f"; {advice}" if is_assumed else "")
        )
    if not _ignores_leading_zeros(valid_part, numeration.order):
        caveats.append(
            "leading zeros change the output of this automaton, which Walnut assumes they do not; "
            "the sequence is its output without leading zeros"
        )
    return Reading(numeration.oriented(automaton_representation(table)), tuples.language, caveats, tuples.variables)
