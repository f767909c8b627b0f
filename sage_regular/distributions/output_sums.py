"""The transducer whose output sum is a given sequence, found from any representation.

A state is what the digits that are still to come can add, up to a constant. Manual: "Distributions and densities",
section "The transducer behind a sequence".
"""

from __future__ import annotations

from sage.matrix.matrix0 import Matrix
from sage.structure.element import Element

from ..inputs.machines.tables import TransducerTable
from ..languages.automata import explored
from ..languages.language import Language
from ..representations.reduction import on_columns, positive_span
from ..representations.representation import Representation, constant_one, direct_sum, on_valid_words
from ..representations.sparse import SparseRow, sparse_rows
from ..support import limits
from .finite_values import Row, RowProducts, dot, frozen, outgrows, value_automaton

#: The states of the valid words in which the higher digits may end, and the row that gives what these digits add.
_Future = tuple[frozenset[int], Row]


class _Futures:
    """The rows of a sequence and of the constant 1, as far as words other than the empty one see them."""

    def __init__(self, rep: Representation, language: Language) -> None:
        # The constant has one coordinate for each state, in their order.
        joint = direct_sum([rep, on_valid_words(constant_one(language, rep.ring), language)])
        seen = on_columns(joint.matrices, positive_span(joint.matrices, joint.right))
        self._language, self._times = language, RowProducts(seen.matrices)
        self._ones = sparse_rows(seen.embed[rep.dimension :])
        self.first_row = sparse_rows(rep.left * seen.embed[: rep.dimension])[0]
        #: The column of each word of one digit.
        self.digit_columns = [(seen.project * a * joint.right).list() for a in joint.matrices]
        # The column of the first word that leads to each state, in the order of these words.
        self._first_columns: dict[int, list[Element]] = {}
        waiting: list[tuple[int, Matrix]] = [
            (t, joint.matrices[r] * joint.right) for r, t in language.transitions(0)[1:]
        ]
        for state, column in waiting:  # The list grows meanwhile.
            if state not in self._first_columns:
                self._first_columns[state] = (seen.project * column).list()
                waiting += [(target, joint.matrices[digit] * column) for digit, target in language.transitions(state)]

    def normalised(self, fitting: frozenset[int], row: SparseRow) -> tuple[_Future, Element]:
        """Split off the constant that leaves the value 0 at the first word that fits."""
        first = next((column for state, column in self._first_columns.items() if state in fitting), None)
        constant = 0 if first is None else dot(frozen(row), first)
        for state in fitting if constant else ():
            for place, entry in self._ones[state].items():
                row[place] = row.get(place, 0) - constant * entry
        return (fitting, frozen(row)), constant

    def step(self, future: _Future, digit: int) -> tuple[_Future, Element]:
        """Return the future after one more digit, and the output."""
        return self.normalised(self._language.before(future[0], digit), self._times(future[1], digit))


def _of_large_automaton(rep: Representation, language: Language) -> TransducerTable:
    """Return the transducer that writes nothing but the value, at the end."""
    automaton = value_automaton(rep, language)
    silence = [[rep.ring.zero()] * rep.base] * len(automaton.targets)
    return TransducerTable(automaton.targets, silence, automaton.values, rep.ring)  # type: ignore[arg-type]


def transducer_table(rep: Representation, language: Language) -> TransducerTable:
    """Return a transducer for a minimal, regenerated representation over a field that is 0 on invalid words."""
    if rep.is_sparse:
        return _of_large_automaton(rep, language)
    if outgrows(rep, 1):
        raise ValueError(
            "the sequence is no output sum of a transducer: as some digits are repeated, its steps are not periodic"
        )
    search, most, outputs = _Futures(rep, language), limits.most_states(rep.base), {}
    initial, shift = search.normalised(language.finals, search.first_row)

    def step(future: _Future, digit: int) -> _Future:
        target, outputs[future, digit] = search.step(future, digit)
        return target

    try:
        futures, moves = explored(initial, step, rep.base, most * rep.base)
    except ValueError:
        raise ValueError(
            "no transducer that reads the least significant digit first was found for the sequence, within the limits "
            f"of {most} states and {limits.MAX_STATE_WORK} products of entries"
        ) from None

    # A state is a future with a final output. After the digit 0, or where the word must go on, any one will do.
    finals = {
        (place, digit): dot(future[1], search.digit_columns[digit]) - outputs[future, digit] + shift
        for place, future in enumerate(futures)
        for digit in range(1, rep.base)
        if language.targets[0][digit] in future[0]
    }
    any_final = {moves[place][digit]: final for (place, digit), final in finals.items()}
    any_final[0] = (rep.left * rep.right)[0, 0]

    def with_final(state: tuple[int, Element], digit: int) -> tuple[int | None, Element]:
        target = moves[state[0]][digit]
        return target, finals.get((state[0], digit), any_final.get(target, 0))

    states, targets = explored((0, any_final[0]), with_final, rep.base, len(futures) * rep.base**2 + rep.base)  # type: ignore[arg-type]
    return TransducerTable(
        targets,  # type: ignore[arg-type]
        [[rep.ring(outputs[futures[place], digit]) for digit in range(rep.base)] for place, _ in states],
        [rep.ring(final) for _, final in states],
        rep.ring,
        [futures[place][0] for place, _ in states],
    )
