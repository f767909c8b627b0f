"""Deterministic machines as tables, and their linear representations.

States are numbered from 0, the initial one. A machine reads the least significant digit first.
See "Transducers" and "Automata" in doc/machines.rst, and "The matrices of a machine" in doc/method/large.rst.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ...languages.automata import AutomatonTable
from ...representations.representation import Representation, have_same_entries, regenerated
from ...representations.sparse import nonzero_entries, sparse_rows
from ...support import limits

Entries = dict[tuple[int, int], Element | int]


@dataclass(frozen=True, eq=False)
class TransducerTable:
    """The target and the output of each state and digit, and the final output of each state."""

    targets: Sequence[Sequence[int]]
    outputs: Sequence[Sequence[Element]]
    final_outputs: Sequence[Element]
    ring: Parent
    #: Outside an integer base: for each state, the states of the valid words in which the higher digits may end.
    fitting: Sequence[frozenset[int]] | None = None

    def fits(self, state: int, prefix_state: int) -> bool:
        """Tell whether the digits that led to a state make a valid word with higher digits that end in another."""
        return self.fitting is None or prefix_state in self.fitting[state]

    @property
    def base(self) -> int:
        return len(self.targets[0])

    def converted(self, conversion: Callable[[list[Element]], tuple[Parent, list[Element]]]) -> TransducerTable:
        """Return the table with its outputs in another ring, which a function gives together with their images."""
        ring, values = conversion([value for row in (*self.outputs, self.final_outputs) for value in row])
        source = iter(values)
        outputs = [[next(source) for _ in row] for row in self.outputs]
        return replace(self, outputs=outputs, final_outputs=list(source), ring=ring)


def output_sum(table: TransducerTable, n: int) -> Element:
    """Return the sum of the outputs on the digits of ``n``."""
    state, total = 0, table.ring.zero()
    for digit in ZZ(n).digits(table.base):
        total += table.outputs[state][digit]
        state = table.targets[state][digit]
    return total + table.final_outputs[state]


def _first_component(
    ring: Parent, base: int, entries: Callable[[int], Entries], right: Sequence[Element | int], sparse: bool
) -> Representation:
    """Return the first component of `v(n)`, from the non-zero entries of each digit's matrix and `v(0)`."""
    size = len(right)
    (limits.check_sparse_size if sparse else limits.check_size)(base, size)
    matrices = tuple(matrix(ring, size, size, entries(digit), sparse=sparse) for digit in range(base))
    left = matrix(ring, 1, size, {(0, 0): 1}, sparse=False)
    return Representation(matrices, left, matrix(ring, size, 1, list(right)))


def automaton_representation(table: AutomatonTable, sparse: bool = False, ring: Parent = ZZ) -> Representation:
    """Return the value of the state that the digits lead to, or 0 if they leave the automaton."""

    def entries(digit: int) -> Entries:
        targets = (row[digit] for row in table.targets)
        return {(state, target): 1 for state, target in enumerate(targets) if target is not None}

    return _first_component(ring, table.base, entries, table.values, sparse)


def is_acceptor(rep: Representation) -> bool:
    """Tell whether a representation is that of an automaton with the values 0 and 1, regenerated if need be."""

    def is_plain(own: Representation) -> bool:
        rows = (row for part in (own.left, *own.matrices) for row in sparse_rows(part))
        return all(list(row.values()) in ([], [1]) for row in rows) and set(own.right.list()) <= {0, 1}

    if is_plain(rep):
        return True
    # The last coordinate may be the [n = 0] of a regeneration.
    size = rep.dimension - 1
    entries = [{place: x for place, x in nonzero_entries(a).items() if max(place) < size} for a in rep.matrices]
    matrices = tuple(matrix(rep.ring, size, size, own, sparse=True) for own in entries)
    automaton = Representation(matrices, rep.left[:, :size], rep.right[:size, :])
    return size > 0 and is_plain(automaton) and have_same_entries(regenerated(automaton), rep)


def mirrored(rep: Representation) -> Representation:
    """Return the representation that reads the digits from their other end."""
    return Representation(tuple(a.transpose() for a in rep.matrices), rep.right.transpose(), rep.left.transpose())


def transducer_representation(table: TransducerTable, sparse: bool = False) -> Representation:
    """Return the output sum; its vector holds the output sums `T_j(n)` from each state `j`, and 1."""
    one = len(table.targets)

    def entries(digit: int) -> Entries:
        result: Entries = {(one, one): 1}
        for state, (targets, outputs) in enumerate(zip(table.targets, table.outputs)):
            result[state, targets[digit]] = 1
            result[state, one] = outputs[digit]
        return result

    return _first_component(table.ring, table.base, entries, [*table.final_outputs, 1], sparse)


def square_representation(table: TransducerTable, sparse: bool = False) -> Representation:
    """Return the square of the output sum; its vector holds the `T_j(n)^2`, the `T_j(n)` and 1."""
    linear, one = len(table.targets), 2 * len(table.targets)

    def entries(digit: int) -> Entries:
        result: Entries = {(one, one): 1}
        for state, (targets, outputs) in enumerate(zip(table.targets, table.outputs)):
            target, output = targets[digit], outputs[digit]
            # (T + o)^2 = T^2 + 2 o T + o^2
            result[state, target] = 1
            result[state, linear + target] = 2 * output
            result[state, one] = output**2
            result[linear + state, linear + target] = 1
            result[linear + state, one] = output
        return result

    right = [*(output**2 for output in table.final_outputs), *table.final_outputs, 1]
    return _first_component(table.ring, table.base, entries, right, sparse)
