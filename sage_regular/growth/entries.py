"""The absolute values of the entries of a set of matrices: their pattern, and their row sums.

See the manual, "Growth of matrix products", sections "Diagonal blocks" and "Row and column sums". The material is
elementary and rests on no paper.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.rings.complex_arb import ComplexBallField
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from ..number_fields.absolute import absolute_value_in_field, real_ball
from ..number_fields.fields import is_real
from ..number_fields.moduli import Modulus, Unreduced
from ..number_fields.roots import Root
from ..support.graphs import strong_components
from .bounds import CONSTANT_BITS, Bound, ball_above, best, short_above
from .word_rates import rate_of_root

# Rough choices. An exact absolute value needs the roots of a polynomial. With more irrational entries than this,
# upper bounds take their place: they are computed with the first number of bits, and rounded up to the second.
_MAX_EXACT_ENTRIES = 48
# The same happens if their number, times the square of the field's degree, times their bits, is above this.
_MAX_EXACT_WORK = 2**22
_WORKING_BITS, _ENTRY_BITS = 200, 50
# Equal row sums are recognised by a polynomial. Up to this degree of the field it is built from those of the terms.
# Above it, the sum is taken in the field if that is real.
_SMALL_DEGREE = 4
# In another field, a sum whose degree may be above this is taken in the field as far as it goes, or else rounded up.
_MAX_SUM_DEGREE = 1024

# The indices of the rows, and of the columns, of a diagonal block.
DiagonalBlock = Sequence[int]


def entry_modulus(entry: Rational | NumberFieldElement) -> Modulus:
    """Return the exact absolute value of an element of an embedded field."""
    if entry.is_rational():
        return Modulus(abs(QQ(entry)))
    if entry.parent().degree() > _SMALL_DEGREE and entry.polynomial().leading_coefficient() < 0:
        # Then an entry and its negative are seen to have one absolute value.
        entry = -entry
    return rate_of_root(Root.of_element(entry))


@lru_cache(maxsize=1024)
def _positive(coefficients: tuple[Rational, ...], field: Parent) -> Modulus:
    """Return an element that is real and not negative; its polynomial is found when it is needed.

    The cache makes equal sums one object. Its key is not the element, which Sage would compare with elements of other
    fields; the fields themselves are compared by identity.
    """
    element = field(list(coefficients))
    if element.is_rational():
        return Modulus(QQ(element))
    number = Unreduced(
        lambda prec: real_ball(element, prec),
        lambda: entry_modulus(element).reduced_value,
        lambda degree: Root.of_element(element).polynomial,
    )
    return Modulus(1, {number: QQ(1)})


@dataclass(frozen=True, eq=False)
class _Irrational:
    """An entry whose absolute value is irrational, and that value."""

    entry: NumberFieldElement
    modulus: Modulus


def _different(terms: Sequence[_Irrational]) -> int:
    """Count the absolute values that are not seen to be rational multiples of each other."""
    return len({frozenset(term.modulus.powers.items()) for term in terms})


def _is_too_high(field: Parent, square_roots: int) -> bool:
    """Tell whether a sum with so many absolute values from outside a field may have too high a degree."""
    # Their squares lie in the field that this one generates with its mirror image.
    return field.degree() ** 2 * 2**square_roots > _MAX_SUM_DEGREE


def _sum_in_field(rational: Rational, terms: Sequence[_Irrational]) -> Modulus:
    """Add in the field those absolute values that lie in it; round up if the others make the degree too high."""
    field = terms[0].entry.parent()
    inside, outside = field(rational), []
    for term in terms:
        value = absolute_value_in_field(term.entry)
        if value is None:
            outside.append(term)
        else:
            inside += value
    partial = _positive(tuple(inside.list()), field)
    if not outside:
        return partial
    total = Modulus.sum([partial, *(term.modulus for term in outside)])
    if _is_too_high(field, _different(outside)):
        return Modulus(short_above(total.rational_above, CONSTANT_BITS))
    return total


def _absolute_sum(rational: Rational, terms: Sequence[_Irrational]) -> Modulus:
    """Return a rational plus some absolute values, or an upper bound if a tie with that could not be decided."""
    field = terms[0].entry.parent()
    if is_real(field):
        is_hard = len(terms) > 1 and field.degree() > _SMALL_DEGREE
    else:
        is_hard = _different(terms) > 1 and _is_too_high(field, _different(terms))
    if is_hard:
        return _sum_in_field(rational, terms)
    return Modulus.sum([Modulus(rational), *(term.modulus for term in terms)])


def _entry_moduli(entries: set[NumberFieldElement]) -> dict[NumberFieldElement, Modulus]:
    """Return the absolute values of elements of a number field, or upper bounds if they are many or long."""
    irrational = [entry for entry in entries if not entry.is_rational()]
    bounds = {}
    degree = irrational[0].parent().degree() if irrational else 1
    bits = max((int(c.height().nbits()) for entry in irrational for c in entry.list()), default=0)
    if len(irrational) > _MAX_EXACT_ENTRIES or len(irrational) * degree**2 * bits > _MAX_EXACT_WORK:
        generator = ComplexBallField(_WORKING_BITS + 2 * bits)(irrational[0].parent().gen_embedding())
        for entry in irrational:
            ball = entry.polynomial()(generator)
            bounds[entry] = Modulus(short_above(ball_above(ball.abs()), _ENTRY_BITS))
    return {entry: bounds[entry] if entry in bounds else entry_modulus(entry) for entry in entries}


class AbsoluteEntries:
    """The absolute values of the nonzero entries of square matrices `A_r`.

    ``rows[i][r][j]`` is a rational upper bound for the entry `(i, j)` of `A_r`. Where it stands for an irrational
    number, ``irrational[i, r, j]`` holds that number, so that row sums can be exact.
    """

    def __init__(
        self, rows: list[list[dict[int, Rational]]], irrational: dict[tuple[int, int, int], _Irrational]
    ) -> None:
        self.rows, self.irrational = rows, irrational

    @classmethod
    def of(cls, matrices: Sequence[Matrix]) -> AbsoluteEntries:
        """Return the absolute entries of matrices over one field."""
        entries = [(i, digit, j, entry) for digit, a in enumerate(matrices) for (i, j), entry in a.dict().items()]
        rows: list[list[dict[int, Rational]]] = [[{} for _ in matrices] for _ in range(matrices[0].nrows())]
        irrational = {}
        if matrices[0].base_ring() is QQ:
            for i, digit, j, entry in entries:
                rows[i][digit][j] = abs(entry)
        else:
            moduli = _entry_moduli({entry for *_, entry in entries})
            for i, digit, j, entry in entries:
                rows[i][digit][j] = moduli[entry].rational_above
                if not moduli[entry].is_fraction:
                    irrational[i, digit, j] = _Irrational(entry, moduli[entry])
        return cls(rows, irrational)

    @property
    def size(self) -> int:
        """The dimension of the matrices."""
        return len(self.rows)

    @cached_property
    def transposed(self) -> AbsoluteEntries:
        """The absolute entries of the transposed matrices."""
        columns: list[list[dict[int, Rational]]] = [[{} for _ in versions] for versions in self.rows]
        for i, versions in enumerate(self.rows):
            for digit, row in enumerate(versions):
                for j, entry in row.items():
                    columns[j][digit][i] = entry
        return AbsoluteEntries(columns, {(j, digit, i): entry for (i, digit, j), entry in self.irrational.items()})

    def rows_of(self, block: DiagonalBlock) -> list[dict[int, Rational]]:
        """Return the rows with these indices, of all matrices."""
        return [row for i in block for row in self.rows[i]]

    def components(self) -> list[list[int]]:
        """Return the strongly connected components, each after all those that its rows reach."""
        return strong_components([set().union(*versions) for versions in self.rows])

    def _row_sum(self, i: int, digit: int, columns: set[int]) -> Modulus:
        """Return the sum of some columns in one row of one matrix."""
        rational, terms = QQ.zero(), []
        for j, entry in self.rows[i][digit].items():
            if j in columns:
                if (i, digit, j) in self.irrational:
                    terms.append(self.irrational[i, digit, j])
                else:
                    rational += entry
        return _absolute_sum(rational, terms) if terms else Modulus(rational)

    @cached_method(key=lambda _, block: tuple(block))
    def row_sums(self, block: DiagonalBlock) -> list[Modulus]:
        """Return the sums of the rows of a diagonal block, in the order of :meth:`rows_of`."""
        columns = set(block)
        return [self._row_sum(i, digit, columns) for i in block for digit in range(len(self.rows[i]))]

    def norm_above(self, rows: DiagonalBlock | None = None) -> Rational:
        """Return a rational upper bound for the sums of these whole rows, by default of all."""
        return max(sum(row.values(), QQ.zero()) for row in self.rows_of(range(self.size) if rows is None else rows))

    def block_bound(self, block: DiagonalBlock) -> Bound:
        """Return the better of the bounds for a diagonal block by its row sums and by its column sums."""
        by_rows = Bound(max(self.row_sums(block)), 0, 1)
        # A row sum is at most the sum of all column sums.
        by_columns = Bound(max(self.transposed.row_sums(block)), 0, len(block))
        return best(by_rows, by_columns)
