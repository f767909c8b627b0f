"""Two cheap spaces between which the span of the `v(n)` of a sparse representation lies.

A row that vanishes on the larger one gives the zero sequence, and one that does not vanish on the smaller does not.
A shortest path through the matrices gives one more argument to try.

Manual: "Large machines", section "Zero sequences".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from random import Random

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..support.progress import tracked
from .representation import Representation, direct_sum
from .sparse import SparseRow, sparse_row_times, sparse_rows, times_column

# How many digits the longest sample has. A rough choice, on which only the time depends.
_SAMPLE_DIGITS = 24


def nearest_argument(rep: Representation) -> Integer | None:
    """Return a number whose digits lead from ``left`` to ``right`` through non-zero entries, on a shortest path.

    Its value is likely not to be zero. If there is no such path, all values are zero, and the result is ``None``.
    """
    by_digit, queue = [sparse_rows(a) for a in rep.matrices], list(sparse_rows(rep.left)[0])
    # For each coordinate that was reached, the number that the digits on the way write, and the next digit's value.
    reached = dict.fromkeys(queue, (ZZ.zero(), ZZ.one()))
    for i in queue:  # The list grows meanwhile.
        n, place = reached[i]
        if rep.right[i, 0]:
            return n
        for digit, rows in enumerate(by_digit):
            for j in [j for j in rows[i] if j not in reached]:
                reached[j] = n + digit * place, place * rep.base
                queue.append(j)
    return None


def value_by_rows(rep: Representation, n: Integer) -> Element:
    """Return `x(n)` from the rows that the digits lead to, which for a machine have few entries."""
    by_digit, (row,) = [sparse_rows(a) for a in rep.matrices], sparse_rows(rep.left)
    for digit in n.digits(rep.base):
        row = sparse_row_times(row, by_digit[digit])
    return sum((entry * rep.right[j, 0] for j, entry in row.items()), rep.ring.zero())


def sample_columns(reps: Sequence[Representation]) -> Iterator[list[Rational]]:
    """Yield the stacked `v(n)` for the beginnings `n` of one long number."""
    columns, random = [rep.right for rep in reps], Random(0)
    for _ in range(_SAMPLE_DIGITS + 1):
        yield [entry for column in columns for entry in column.list()]
        digit = random.randrange(reps[0].base)
        columns = [times_column(rep.matrices[digit], column) for rep, column in zip(reps, columns)]


def sample_values(reps: Sequence[Representation]) -> Matrix:
    """Return the :func:`sample_columns` as a matrix."""
    return matrix(QQ, list(sample_columns(reps))).transpose()


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def equal_coordinates(reps: Sequence[Representation]) -> Matrix:
    """Return the indicator columns of classes of coordinates on which each stacked `v(n)` is constant.

    Classes are split, as in Moore's minimisation, until the rows of one class have equal sums over each class.
    """
    joint = direct_sum([replace(rep, left=rep.left[:1]) for rep in reps])
    by_digit = [sparse_rows(a) for a in joint.matrices]

    def sums(row: SparseRow, classes: list[int]) -> frozenset[tuple[int, Rational]]:
        by_class: SparseRow = defaultdict(QQ.zero)
        for j, entry in row.items():
            by_class[classes[j]] += entry
        return frozenset(item for item in by_class.items() if item[1])

    classes = _numbered(joint.right.list())
    for _ in tracked(count(), "equal coordinates"):
        finer = _numbered([(own, *(sums(rows[i], classes) for rows in by_digit)) for i, own in enumerate(classes)])
        if finer == classes:
            break
        classes = finer
    return matrix(QQ, len(classes), max(classes) + 1, dict.fromkeys(enumerate(classes), 1), sparse=True)
