"""Exact solutions of large sparse linear systems over a number field.

Floating point proposes ever more bits of the solution, as in Z. Wan, *An algorithm to solve integer linear systems
exactly using numerical methods*, J. Symbolic Comput. 41 (2006). The fractions that they suggest are checked exactly.

Manual: "Large machines", section "The leading rows".
"""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count

import numpy as np
import scipy  # It loads its subpackages when they are first used.
from sage.arith.functions import lcm
from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ..support import limits
from ..support.progress import announced, tracked

_logger = logging.getLogger(__name__)

#: The entries of a matrix that are not zero, by their row and column.
Entries = Mapping[tuple[int, int], Element]

# Up to this size, dense elimination is quicker.
_SMALL = 24
# From about these sizes on, dense elimination and the sparse factors in floating point take seconds.
_SLOW_ELIMINATION, _SLOW_FACTORS = 500, 8000
# A step rounds the residual to this many bits, and is given up if it removes fewer than the next number.
_STEP_BITS, _LEAST_GAIN = 100, 4
# A residual of this many bits counts as none, and the last bits of an approximation are not trusted.
_RESIDUAL_BITS, _DOUBTFUL_BITS = 64, 160
# A denominator is first guessed from this many bits, and then whenever they have grown by the factor.
_FIRST_BITS, _GROWTH = 512, 1.125
# An entry of the diagonal is the pivot if it has this share of the largest one in its column.
_LEAST_PIVOT = 0.1
# A long right side is fed in by windows of this many bits, so that the residual is always short.
_WINDOW_BITS = 512


class _StalledError(ArithmeticError):
    """The system is too ill-conditioned for floating point."""


def _length(integers: np.ndarray) -> int:
    """Return the number of bits of the largest entry."""
    return max(map(int.bit_length, integers))


def _as_array(integers: Iterable[Integer | int]) -> np.ndarray:
    return np.fromiter(integers, dtype=object)


def denominator_of(fractions: Sequence[Element]) -> Integer:
    """Return the least common denominator. A test for divisibility is far cheaper than a common multiple."""
    common = ZZ.one()
    for fraction in fractions:
        if common % fraction.denominator():
            common = common.lcm(fraction.denominator())
    return common


class _RationalSystem:
    """The equations `x M = y` for an invertible rational matrix `M`."""

    def __init__(self, size: int, entries: Entries) -> None:
        self.size, self.entries = size, entries
        self.denominator = lcm([entry.denominator() for entry in entries.values()])
        by_column = sorted(entries, key=lambda place: place[1])
        self.rows, self.columns = np.array(by_column).T
        self._column_starts = np.searchsorted(self.columns, range(self.size))
        self.integers = np.array([int(entries[place] * self.denominator) for place in by_column], dtype=object)
        # The last solution's denominator. It divides the determinant, and is nearly always most of that.
        self._known_denominator = ZZ.one()

    @cached_property
    def _factors(self) -> scipy.sparse.linalg.SuperLU:
        try:
            floats = scipy.sparse.csc_matrix((self.integers.astype(float), (self.rows, self.columns)))
            # The diagonal of a machine's system is large. Pivots on it, in this order, make the least fill-in.
            with announced("triangular factors", self.size >= _SLOW_FACTORS):
                return scipy.sparse.linalg.splu(floats, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=_LEAST_PIVOT)
        except (RuntimeError, OverflowError):
            raise _StalledError from None

    def _times(self, row: np.ndarray) -> np.ndarray:
        """Return a row of integers times the integer matrix. No column of that is empty."""
        return np.add.reduceat(row[self.rows] * self.integers, self._column_starts)

    def _refined(self, residual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Write a short row as a solution times the matrix, plus a residual that counts as none."""
        solution = 0 * residual
        length = _length(residual)
        while length > _RESIDUAL_BITS:
            shift = max(0, length - _STEP_BITS)
            proposal = self._factors.solve((residual >> shift).astype(float), trans="T")
            if not np.isfinite(proposal).all():
                raise _StalledError
            step = _as_array(map(int, proposal.tolist())) << shift
            solution, residual = solution + step, residual - self._times(step)
            before, length = length, _length(residual)
            if length > before - _LEAST_GAIN:
                raise _StalledError
        return solution, residual

    def _approximations(self, right: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
        """Yield ever more bits of the solution: integers near it times a power of 2, and the exponent."""
        solution = residual = 0 * right
        first = _length(right) // _WINDOW_BITS * _WINDOW_BITS
        # By Hadamard's inequality, no denominator is longer than this.
        longest = sum(entry.bit_length() for entry in self.integers)
        for place in tracked(count(first, -_WINDOW_BITS), "linear system"):
            if -place > 4 * (longest + _FIRST_BITS):
                return
            # Throughout, solution * M + residual = floor(right / 2^place). Only the first window has a sign.
            window = right >> place if place >= 0 else 0
            if 0 <= place < first:
                window &= 2**_WINDOW_BITS - 1
            step, residual = self._refined((residual << _WINDOW_BITS) + window)
            solution = (solution << _WINDOW_BITS) + step
            if place < 0:
                yield solution, -place

    def _by_floats(self, right: np.ndarray) -> tuple[np.ndarray, Integer]:
        """Return the numerators and the denominator of the solution for the integer matrix."""
        # Each bit of the denominator that is known beforehand spares two bits of the approximation.
        known = self._known_denominator
        right, next_try = right * known, float(_FIRST_BITS)
        for solution, bits in self._approximations(_as_array(map(int, right))):
            if bits < next_try:
                continue
            denominator, next_try = _common_denominator(solution, bits), bits * _GROWTH
            if denominator is not None:
                half = ZZ(2) ** (bits - 1)
                numerators = _as_array((ZZ(entry) * denominator + half) >> bits for entry in solution)
                if (self._times(numerators) == right * denominator).all():
                    self._known_denominator = known * denominator
                    return numerators, known * denominator
        raise _StalledError

    def solve(self, right: Sequence[Rational]) -> list[Rational]:
        if self.size > _SMALL:
            scale = denominator_of(right)
            integers = [entry.numerator() * (scale // entry.denominator()) * self.denominator for entry in right]
            try:
                numerators, denominator = self._by_floats(_as_array(integers))
                denominator *= scale
                return [numerator / denominator for numerator in tracked(numerators, "fractions")]
            except _StalledError:
                _check_elimination(self.size)
                _logger.info("a system of %d equations is ill-conditioned, and is solved by elimination", self.size)
        if self.size == 1:
            return [right[0] / self.entries[0, 0]]
        with announced("elimination", self.size >= _SLOW_ELIMINATION):
            return matrix(QQ, self.size, self.size, self.entries, sparse=False).solve_left(vector(QQ, right)).list()


def _check_elimination(size: int) -> None:
    """Refuse a system whose dense matrix would be too large."""
    try:
        limits.check_size(1, size)
    except ValueError as error:
        raise ValueError(
            f"{error} for the exact elimination of a linear system; this one, which gives the largest terms of the "
            "machine, is too ill-conditioned for floating point"
        ) from None


def _common_denominator(approximations: np.ndarray, bits: int) -> Integer | None:
    """Guess a denominator of some fractions, which are given times `2^{bits}`."""
    denominator, unit, most = ZZ.one(), ZZ(2) ** bits, 2 ** ((bits - _DOUBTFUL_BITS) // 2)
    for approximation in approximations:
        rest = ZZ(approximation) * denominator & (unit - 1)
        if min(rest, unit - rest) > denominator << _DOUBTFUL_BITS:
            further = Fraction(int(rest), int(unit)).limit_denominator(most).denominator
            rest = rest * further & (unit - 1)
            denominator *= further
            if denominator > most or min(rest, unit - rest) > denominator << _DOUBTFUL_BITS:
                return None
    return denominator


class SparseSystem:
    """The equations `x M = y` for an invertible matrix `M` over a number field."""

    def __init__(self, field: Parent, size: int, entries: Entries) -> None:
        self.field, self.degree = field, int(field.degree())
        if field is QQ:
            self._rational = _RationalSystem(size, entries)
            return
        # Each unknown becomes its coordinates, and each entry the matrix of the multiplication by it.
        blocks = {entry: field(entry).matrix().dict() for entry in set(entries.values())}
        rational = {
            (row * self.degree + i, column * self.degree + j): coordinate
            for (row, column), entry in entries.items()
            for (i, j), coordinate in blocks[entry].items()
        }
        self._rational = _RationalSystem(size * self.degree, rational)

    def solve(self, right: Sequence[Element]) -> list[Element]:
        """Return `x`."""
        if not any(right):
            return list(right)
        if self.field is QQ:
            return self._rational.solve(right)
        coordinates = self._rational.solve([coordinate for entry in right for coordinate in entry.list()])
        return [self.field(coordinates[i : i + self.degree]) for i in range(0, len(coordinates), self.degree)]
