r"""Derive a linear representation from the equations.

The vector `v(n)` consists of products of simple functions of `n`. Each, taken at `kn + r`, is a linear
combination of such products at `n`, for all `n \ge 0`; these combinations are the rows of `A_r`.
The case `n = r = 0` says that `A_0 v(0) = v(0)`.

See "The vector" in doc/method/derivation.rst.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import comb, lcm
from typing import NamedTuple

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.structure.element import Element

from ...representations.representation import Representation
from ...support import limits
from .classes import Equation
from .formula import Function
from .quasi_polynomial import QuasiPolynomial
from .solution import Solution
from .summands import Affine, Known


class _Power(NamedTuple):
    """``q^exponent`` at ``n = period * q + residue``, and 0 on the other residue classes."""

    period: int
    residue: int
    exponent: int


class _Entry(NamedTuple):
    """One entry of the vector of a known sequence at an argument, whose divisor is a power of the base."""

    known: Known
    position: int
    argument: Affine


class _Subsequence(NamedTuple):
    """An unknown function at an argument whose factor or divisor is 1, while the other is a power of the base."""

    function: Function
    argument: Affine


_ONE = _Power(1, 0, 0)


@dataclass(frozen=True)
class _Product:
    """A power times entries of known sequences; or a power with exponent 0 times a subsequence."""

    power: _Power = _ONE
    entries: tuple[_Entry, ...] = ()
    unknown: _Subsequence | None = None


@dataclass(frozen=True)
class _Indicator:
    """1 at ``n = position``, and 0 elsewhere."""

    position: int


_Coordinate = _Product | _Indicator
_Combination = dict[_Product, Element]
_Row = dict[_Coordinate, Element]


def _collected(summands: Iterable[tuple[_Product, Element]]) -> _Combination:
    """Add up the coefficients of equal products, and drop those that are 0."""
    result: _Combination = {}
    for product, coefficient in summands:
        result[product] = result[product] + coefficient if product in result else coefficient
    return {product: coefficient for product, coefficient in result.items() if coefficient}


def _expanded(period: int, residue: int, slope: int, carry: int, exponent: int) -> Iterator[tuple[_Power, int]]:
    """Yield ``(slope * q + carry)^exponent`` on a residue class, by the binomial theorem."""
    for j in range(exponent + 1):
        if factor := comb(exponent, j) * slope**j * carry ** (exponent - j):
            yield _Power(period, residue, j), factor


def _powers_times(first: _Power, second: _Power) -> Iterator[tuple[_Power, int]]:
    """Yield the product of two powers, one of which has exponent 0 and so only selects a class."""
    if _ONE in (first, second):
        yield (second if first == _ONE else first), 1
        return
    power, selector = (first, second) if first.exponent else (second, first)
    period = lcm(power.period, selector.period)
    limits.integer(period, "the common period of the coefficients and the toll", most=limits.MAX_MODULUS)
    for residue in range(power.residue, period, power.period):
        if residue % selector.period == selector.residue:
            yield from _expanded(period, residue, period // power.period, residue // power.period, power.exponent)


def _times(first: _Combination, second: _Combination) -> _Combination:
    """Return the product of two combinations, at most one of which has unknowns."""
    return _collected(
        (_Product(power, tuple(sorted(a.entries + b.entries)), a.unknown or b.unknown), x * y * factor)
        for a, x in first.items()
        for b, y in second.items()
        for power, factor in _powers_times(a.power, b.power)
    )


def _in_powers(values: QuasiPolynomial) -> _Combination:
    """Return a quasi-polynomial as a combination of powers."""
    values = values.shortened()
    return _collected(
        (_Product(_Power(values.period, residue, exponent)), coefficient)
        for residue, piece in enumerate(values.pieces)
        for exponent, coefficient in enumerate(piece.list())
    )


class _Derivation:
    """The coordinates of the vector that are found so far, and their rows for each digit."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.base = solution, solution.system.base
        self.ring = solution.system.working_ring
        self.coordinates: list[_Coordinate] = []
        self.index: dict[_Coordinate, int] = {}
        self.rows: list[list[_Row]] = []
        # Rows that are proved only from some n > 0 on, with their coordinate, their digit and that n.
        self.unfinished: list[tuple[_Row, _Coordinate, int, int]] = []

    def _check_size(self, dimension: int) -> None:
        try:
            limits.check_size(self.base, dimension)
        except ValueError as error:
            raise ValueError(f"the moduli, shifts, offset or toll of the recurrence are too large: {error}") from None

    def include(self, coordinate: _Coordinate) -> None:
        """Make a function a coordinate of the vector, unless that gets too long."""
        if coordinate not in self.index:
            self._check_size(len(self.coordinates) + 1)
            self.index[coordinate] = len(self.coordinates)
            self.coordinates.append(coordinate)

    def close(self) -> None:
        """Find the rows of all coordinates, and of all that occur in these rows."""
        while len(self.rows) < len(self.coordinates):
            coordinate = self.coordinates[len(self.rows)]
            self.rows.append([])
            for digit in range(self.base):
                row = self._row(coordinate, digit)
                self.rows[-1].append(row)
                for other in row:
                    self.include(other)

    def correct(self) -> None:
        """Add to each row the multiples of indicators that make it true for small `n` too."""
        for row, coordinate, digit, start in self.unfinished:
            summands = list(row.items())
            for n in range(start):
                defect = self.value(coordinate, self.base * n + digit)
                defect -= sum(factor * self.value(other, n) for other, factor in summands)
                if defect:
                    row[_Indicator(n)] = defect
                    self.include(_Indicator(n))

    def value(self, coordinate: _Coordinate, n: int) -> Element:
        """Return a coordinate at ``n``."""
        if isinstance(coordinate, _Indicator):
            return self.ring(int(n == coordinate.position))
        q, residue = divmod(n, coordinate.power.period)
        if residue != coordinate.power.residue:
            return self.ring.zero()
        result = self.ring(q**coordinate.power.exponent)
        for known, position, argument in coordinate.entries:
            result *= known.vector(argument(n))[position, 0]
        if unknown := coordinate.unknown:
            result *= self.solution.values(unknown.function, unknown.argument(n))
        return result

    def _row(self, coordinate: _Coordinate, digit: int) -> _Row:
        """Return a coordinate at ``base * n + digit`` in terms of coordinates at ``n``."""
        if isinstance(coordinate, _Indicator):
            position, last = divmod(coordinate.position, self.base)
            return {_Indicator(position): self.ring.one()} if last == digit else {}
        factors, start = [self._power_row(coordinate.power, digit)], 0
        for known, position, argument in coordinate.entries:
            unit = matrix(self.ring, 1, known.representation.dimension, {(0, position): 1}, sparse=False)
            factors.append(self._entries(known, unit, argument.along(self.base, digit)))
        if unknown := coordinate.unknown:
            argument = unknown.argument.along(self.base, digit).cancelled(self.base)
            combination, start = self._reduced(_Subsequence(unknown.function, argument))
            factors.append(combination)
        row: _Row = dict(self._product(factors).items())
        if start:
            self.unfinished.append((row, coordinate, digit, start))
        return row

    def _product(self, factors: list[_Combination]) -> _Combination:
        """Multiply out, but stop as soon as there are more summands than the vector may have coordinates."""
        result = factors[0]
        for factor in factors[1:]:
            self._check_size(len(result))
            result = _times(result, factor)
        return result

    def _power_row(self, power: _Power, digit: int) -> _Combination:
        """Return a power at ``base * n + digit``."""
        result: _Combination = {}
        for residue in range(power.period):
            carry, image = divmod(self.base * residue + digit, power.period)
            if image == power.residue:
                for other, factor in _expanded(power.period, residue, self.base, carry, power.exponent):
                    result[_Product(other)] = self.ring(factor)
        return result

    def _entries(self, known: Known, weights: Matrix, argument: Affine) -> _Combination:
        """Return ``weights * v(argument(n))`` in entries whose factor is not a multiple of the base."""
        argument = argument.cancelled(self.base)
        while argument.factor % self.base == 0:
            # v(km + r) = A_r v(m), also for negative m, where both sides are 0.
            carry, last = divmod(argument.shift, self.base)
            weights *= known.representation.matrices[last]
            argument = Affine(argument.factor // self.base, carry)
        return {
            _Product(entries=(_Entry(known, position, argument),)): weight
            for (_, position), weight in weights.dict().items()
        }

    def _reduced(self, subsequence: _Subsequence) -> tuple[_Combination, int]:
        """Apply the equations for as long as one fits; also return from which `n` the result is proved."""
        finished: list[tuple[_Product, Element]] = []
        pending = {_Product(unknown=subsequence): self.ring.one()}
        start = 0
        while pending:
            following: list[tuple[_Product, Element]] = []
            for product, factor in pending.items():
                if product.unknown and (argument := product.unknown.argument).factor > 1:
                    equation, shift = self.solution.system.equation_at(product.unknown.function, argument.shift)
                    if argument.factor >= equation.left.factor:
                        q = Affine(argument.factor // equation.left.factor, shift)
                        start = max(start, q.reaches(self.solution.holds_from[equation]))
                        selector = {replace(product, unknown=None): factor}
                        following += _times(selector, self._right_side(equation, q)).items()
                        continue
                finished.append((product, factor))
            pending = _collected(following)
        return _collected(finished), start

    def _right_side(self, equation: Equation, q: Affine) -> _Combination:
        """Return the right side of an equation at ``q(n)``."""
        summands: list[tuple[_Product, Element]] = []
        for term in equation.terms:
            unknown = _Subsequence(term.function, term.argument.along(q.factor, q.shift).cancelled(self.base))
            for product, coefficient in _in_powers(term.coefficient.along(q.factor, q.shift)).items():
                summands.append((replace(product, unknown=unknown), coefficient))
        for factors, polynomial in equation.toll.parts.items():
            combinations = [
                self._entries(known, known.representation.left, argument.along(q.factor, q.shift))
                for known, argument in factors
            ]
            combinations.append(_in_powers(polynomial.along(q.factor, q.shift)))
            summands += self._product(combinations).items()
        return _collected(summands)


def derive(solution: Solution, function: Function) -> Representation:
    """Return a representation of one function of a solved system, with `A_0 right = right`."""
    found = _Derivation(solution)
    found.include(_Product(unknown=_Subsequence(function, Affine(1, 0))))
    found.close()
    found.correct()
    found.close()
    size, matrices = len(found.coordinates), []
    for digit in range(found.base):
        rows = [by_digit[digit] for by_digit in found.rows]
        entries = {(i, found.index[other]): x for i, row in enumerate(rows) for other, x in row.items()}
        matrices.append(matrix(found.ring, size, size, entries, sparse=False))
    left = matrix(found.ring, 1, size, {(0, 0): 1}, sparse=False)
    right = matrix(found.ring, size, 1, [found.value(coordinate, 0) for coordinate in found.coordinates])
    return Representation(tuple(matrices), left, right)
