"""The values of a representation: all of them in order, and the ring that holds them."""

from collections.abc import Iterator
from itertools import count

from sage.structure.element import Element
from sage.structure.parent import Parent

from ..languages.language import Language
from .reduction import stacked
from .representation import Representation, mapped, regenerated
from .sparse import sparse_row_times, sparse_rows, times_column

# At least this many values come from one product of a matrix and a vector.
_VALUES_PER_PRODUCT = 32


def values(rep: Representation) -> Iterator[Element]:
    """Return `x(0), x(1), \\dots` without end."""
    return _sparse_values(rep) if rep.is_sparse else _dense_values(rep)


def _sparse_values(rep: Representation) -> Iterator[Element]:
    """Yield the values from the rows that the digits lead to, which for a machine have few entries."""
    by_digit, right, zero = [sparse_rows(a) for a in rep.matrices], rep.right.list(), rep.ring.zero()
    # Row n is left times the matrices of the digits of n, with leading zeros up to the present length.
    rows = sparse_rows(rep.left)
    yield (rep.left * rep.right)[0, 0]
    while True:
        longer = [sparse_row_times(row, by_digit[0]) for row in rows]
        for digit in range(1, rep.base):
            for row in rows:
                longer.append(sparse_row_times(row, by_digit[digit]))
                yield sum((entry * right[j] for j, entry in longer[-1].items()), zero)
        rows = longer


def _dense_values(rep: Representation) -> Iterator[Element]:
    rep = regenerated(rep)
    # Row r is left times the matrices of the low digits of r, so x(size m + r) is row r times v(m).
    low_digits, columns = rep.left, [rep.right]
    while low_digits.nrows() < _VALUES_PER_PRODUCT:
        low_digits = stacked([low_digits * a for a in rep.matrices])
    for m in count():
        yield from (low_digits * columns[m]).list()
        quotient, digit = divmod(m + 1, rep.base)
        columns.append(rep.matrices[digit] * columns[quotient])


def over_ring(rep: Representation, ring: Parent) -> Representation:
    """Return the representation with its entries converted into the ring."""
    return mapped(rep, lambda part: part.change_ring(ring))


def is_exact_domain(ring: Parent) -> bool:
    """Tell whether the ring is known to have a field of fractions in which ranks can be decided."""
    try:
        return bool(ring.is_exact() and ring.is_integral_domain())
    except NotImplementedError:
        return False


def valid_values(rep: Representation, language: Language) -> Iterator[Element]:
    """Yield the values at all valid words, in their order."""
    # Sage multiplies by a matrix with one column far more quickly than by a vector.
    for state, column in language.prefixes(rep.right, lambda column, digit: times_column(rep.matrices[digit], column)):
        if state in language.finals:
            yield (rep.left * column)[0, 0]
