r"""Products and powers of regular sequences, term by term.

A polynomial in the entries of `v(n)` is a regular sequence, whose vector holds monomials in these entries. Only the
monomials that the digits lead to are kept. So a power takes at most the symmetric power of the matrices, a product
at most their tensor product, and a power of a transducer's output sum a multiple of the number of states.

Manual: "Products", section "Polynomials in a sequence".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.misc.misc_c import prod
from sage.structure.element import Element

from ..support import limits
from .representation import Representation, direct_sum, over_one_field
from .sparse import sparse_rows

# The positions of the factors in v(n), in ascending order and with repetitions.
_Monomial = tuple[int, ...]
_Polynomial = dict[_Monomial, Element | int]


def _check_size(rep: Representation, monomials: int) -> None:
    """Refuse a product as soon as it is seen to be too large."""
    try:
        (limits.check_sparse_size if rep.is_sparse else limits.check_size)(rep.base, monomials)
    except ValueError as error:
        raise ValueError(f"the product of the sequences is too large: {error}") from None


def _linear_forms(rows: Matrix) -> list[_Polynomial]:
    return [{(position,): entry for position, entry in row.items()} for row in sparse_rows(rows)]


def _collected(terms: Iterable[tuple[_Monomial, Element | int]]) -> _Polynomial:
    sums: _Polynomial = defaultdict(int)
    for monomial, coefficient in terms:
        sums[monomial] += coefficient
    return {monomial: coefficient for monomial, coefficient in sums.items() if coefficient}


def _expanded(factors: Iterable[_Polynomial], rep: Representation) -> _Polynomial:
    """Multiply out a product."""

    def times(first: _Polynomial, second: _Polynomial) -> _Polynomial:
        result = _collected((tuple(sorted(m + n)), a * b) for m, a in first.items() for n, b in second.items())
        _check_size(rep, len(result))
        return result

    return reduce(times, factors, {(): 1})


def sum_of_products(rep: Representation, summands: Sequence[tuple[Element | int, Sequence[int]]]) -> Representation:
    """Return a polynomial in the sequences that the rows of ``rep.left`` give.

    Each summand is a constant and a list of rows, by their indices, whose sequences are multiplied.
    """
    sequences = _linear_forms(rep.left)
    left = _collected(
        (monomial, constant * coefficient)
        for constant, rows in summands
        for monomial, coefficient in _expanded((sequences[row] for row in rows), rep).items()
    )
    # Entry i of v(qn + r) is the linear form steps[r][i] in v(n).
    steps = [_linear_forms(a) for a in rep.matrices]
    # The zero polynomial gets the constant monomial, so that no matrix is empty.
    monomials = list(left) or [()]
    images: dict[_Monomial, list[_Polynomial]] = {}
    seen = set(monomials)
    for monomial in monomials:
        images[monomial] = [_expanded((step[i] for i in monomial), rep) for step in steps]
        new = set().union(*images[monomial]) - seen
        seen |= new
        monomials += new
        _check_size(rep, len(monomials))
    monomials.sort()
    position = {monomial: index for index, monomial in enumerate(monomials)}

    def as_rows(polynomials: list[_Polynomial], sparse: bool = rep.is_sparse) -> Matrix:
        entries = {(row, position[m]): c for row, polynomial in enumerate(polynomials) for m, c in polynomial.items()}
        return matrix(rep.ring, len(polynomials), len(monomials), entries, sparse=sparse)

    matrices = tuple(as_rows([images[monomial][digit] for monomial in monomials]) for digit in range(rep.base))
    right = matrix(rep.ring, len(monomials), 1, [prod(rep.right[i, 0] for i in monomial) for monomial in monomials])
    return replace(rep, matrices=matrices, left=as_rows([left], sparse=False), right=right)


def side_by_side(reps: Sequence[Representation]) -> Representation:
    """Return the stacked vectors over one field, with the rows of each ``left`` one below the other."""
    reps = over_one_field(reps)
    joint = direct_sum([replace(rep, left=rep.left[:1]) for rep in reps])
    return replace(joint, left=reduce(lambda upper, lower: upper.block_sum(lower), (rep.left for rep in reps)))


def power(rep: Representation, exponent: int) -> Representation:
    """Return `x(n)^m`."""
    return sum_of_products(rep, [(1, [0] * exponent)])


def hadamard_product(reps: Sequence[Representation]) -> Representation:
    """Return the product, term by term, of sequences of one base over any number fields."""
    return sum_of_products(side_by_side(reps), [(1, range(len(reps)))])
