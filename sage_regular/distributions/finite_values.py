"""The automaton of a sequence that has finitely many values.

Its states are the rows, or else the columns, that words lead to. Manual: "Distributions and densities", section
"Finitely many values".
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import prod
from random import Random

from sage.matrix.matrix0 import Matrix
from sage.rings.abc import IntegerModRing
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ..inputs.machines.tables import automaton_representation, mirrored
from ..languages.automata import AutomatonTable, explored, minimal_table
from ..languages.language import Language
from ..number_fields.fields import characteristic_polynomial
from ..representations.reduction import times_polynomial
from ..representations.representation import Representation, regenerated
from ..representations.sparse import SparseRow, sparse_row_times, sparse_rows
from ..support import limits
from ..support.progress import tracked

# One direction of reading may need exponentially more states than the other, so both are tried with so many first.
_FIRST_TRIES = (64, 1024)
# The words along which growth is sought: so many, of at most this length, up to this dimension. All are rough choices.
_WORDS, _LONGEST_WORD, _MOST_DIMENSION = 8, 4, 200

#: A row as a key of a dictionary: its entries that are not zero, each with its place.
Row = frozenset[tuple[int, Element]]


def frozen(row: SparseRow) -> Row:
    return frozenset(item for item in row.items() if item[1])


def dot(row: Row, column: Sequence[Element]) -> Element:
    return sum((entry * column[place] for place, entry in row), ZZ.zero())


class RowProducts:
    """Multiplies rows by the matrices of digits, until the work is above its limit."""

    def __init__(self, matrices: Sequence[Matrix]) -> None:
        self._by_digit, self._work = [sparse_rows(a) for a in matrices], 0

    def __call__(self, row: Row, digit: int) -> SparseRow:
        rows = self._by_digit[digit]
        self._work += sum(len(rows[place]) for place, _ in row)
        limits.integer(self._work, "the number of products in the search for states", most=limits.MAX_STATE_WORK)
        return sparse_row_times(dict(row), rows)


def _short_words(base: int) -> Iterator[list[int]]:
    yield from ([0], [1], [base - 1, 0])
    random = Random(0)
    for _ in range(_WORDS - 3):
        yield random.choices(range(base), k=random.randint(1, _LONGEST_WORD))


def outgrows(minimal: Representation, degree: int) -> bool:
    """``True`` proves that, as some word is repeated, some values are no quasi-polynomial of at most this degree."""
    if minimal.ring is not QQ or minimal.is_sparse or not 0 < minimal.dimension <= _MOST_DIMENSION:
        return False
    row = minimal.left.new_matrix(entries=range(1, minimal.dimension + 1))
    for word in tracked(_short_words(minimal.base), "short words"):
        product = prod(minimal.matrices[digit] for digit in word)
        polynomial = characteristic_polynomial(product)
        rest = polynomial.shift(-polynomial.valuation())
        roots = rest // rest.gcd(rest.derivative())
        if roots.denominator() != 1 or (roots.degree() and not roots.change_ring(ZZ).is_cyclotomic_product()):
            return True
        if times_polynomial(row, (roots ** (degree + 1)).shift(polynomial.valuation()), product):
            return True
    return False


@dataclass(frozen=True, eq=False)
class ValueAutomaton:
    """An automaton whose last state gives the value, or ``None`` where the word is not valid."""

    targets: Sequence[Sequence[int | None]]
    values: Sequence[Element | None]
    #: Whether it reads the most significant digit first.
    starts_at_top: bool = False

    @property
    def distinct_values(self) -> list[Element]:
        return [value for value in dict.fromkeys(self.values) if value is not None]

    def table(self, image: Callable[[Element], Element | int]) -> AutomatonTable:
        """Return the least automaton for the images of the values. Invalid words get 0."""
        return minimal_table(self.targets, [0 if value is None else image(value) for value in self.values])

    def representation(self, table: AutomatonTable, ring: Parent = ZZ) -> Representation:
        """Return the dense representation of a :meth:`table`."""
        rep = automaton_representation(table, ring=ring)
        return regenerated(mirrored(rep) if self.starts_at_top else rep)


def _automaton(rep: Representation, language: Language, starts_at_top: bool, most: int) -> ValueAutomaton:
    """Follow the rows or the columns. Beside each go the states of the valid words that fit the digits so far."""
    rep = mirrored(rep) if starts_at_top else rep
    times, right = RowProducts(rep.matrices), rep.right.list()
    if starts_at_top:
        first, last, follow = frozenset({0}), language.finals, language.after
    else:
        first, last, follow = language.finals, frozenset({0}), language.before

    def step(state: tuple[frozenset[int], Row], digit: int) -> tuple[frozenset[int], Row] | None:
        fitting = follow(state[0], digit)
        return (fitting, frozen(times(state[1], digit))) if fitting else None

    states, targets = explored((first, frozen(sparse_rows(rep.left)[0])), step, rep.base, most * rep.base)
    values = [rep.ring(dot(row, right)) if fitting & last else None for fitting, row in states]
    if isinstance(rep.ring, IntegerModRing):
        values = [None if value is None else value.lift() for value in values]
    return ValueAutomaton(targets, values, starts_at_top)


def value_automaton(rep: Representation, language: Language) -> ValueAutomaton:
    """Return the automaton of a regenerated representation. Residues become the integers `0, ..., m - 1`.

    Over a field, the representation should be minimal: other rows may be infinitely many although the values are not.
    """
    if outgrows(rep, 0):
        raise ValueError("the sequence takes infinitely many values")
    most = limits.most_states(rep.base)
    for count in (*(count for count in _FIRST_TRIES if count < most), most):
        # Only the least significant digit first suits the sparse matrices of a large automaton.
        for starts_at_top in (False,) if rep.is_sparse else (False, True):
            with suppress(ValueError):
                return _automaton(
                    rep, language, starts_at_top, min(count, limits.MAX_DIMENSION) if starts_at_top else count
                )
    raise ValueError(
        f"no automaton for the values was found within the limits of {most} states "
        f"and {limits.MAX_STATE_WORK} products of entries"
    )
