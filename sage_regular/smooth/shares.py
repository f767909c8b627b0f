"""The share of each eigenvalue of `M_0` in the first coordinate of a system: its rows, and how large they are.

Manual: "Smooth tolls", sections "Growth of rows" and "Shares".
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, reduce
from math import comb
from operator import add
from typing import Literal

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.modules.free_module_element import vector
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from ..balls.norms import BOUNDS, ROUGH, exact_norm, max_norm, row_norms, rows_of, sum_norm, upper, working_field
from ..balls.projection import projection
from ..errors import warn_weak
from ..growth.search import bound_growth
from ..number_fields.fields import ball_entries, to_balls
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from ..pieces.spectrum import Factor, Spectrum
from ..representations.reduction import closure, on_rows, row_basis, stacked, times_polynomial
from ..symbolic.exponents import Exponent
from .functions import log
from .sizes import FIRST_DIGITS, Size
from .systems import System

#: How a fluctuation is approximated on a cell: at its left end alone, by a constant, or with a slope.
Fit = Literal["point", "flat", "sloped"]

# Bounds are computed in these balls, which leave room for cancellation between the coordinates.
_BALLS = working_field(192)


class Shares:
    """The eigenvalues that the first coordinate of a system sees, and the growth of its rows.

    All sizes are functions of the number `t` of digits that `n` has beyond its beginning.
    """

    def __init__(self, system: System, budget: int) -> None:
        self.system, self.budget, self.base, self.start = system, budget, system.form.base, system.form.start
        self.step = system.matrices[system.zero]
        self.cycle = on_rows([self.step], closure(system.unit(0), [self.step]))
        self.spectrum = Spectrum(self.cycle.matrices[0])
        self.rest = Size(system.rest * BOUNDS(self.start) ** system.exponent, Modulus(self.base) ** system.exponent)
        self.is_exact_at_zero = not self.cycle.project[:, sorted(system.inexact)]
        #: A ball around the logarithms to the base of all real numbers with `t = 0`.
        self.first_logarithms = BOUNDS(self.start).log(self.base) + BOUNDS(0).union(1)
        #: The rates that are upper bounds only.
        self.undecided: list[Modulus] = []

    def generator(self, factor: Factor) -> Matrix:
        """Return the part of the first coordinate that belongs to the roots of a factor."""
        power = factor.polynomial**factor.multiplicity
        others = self.spectrum.polynomial // power
        return times_polynomial(self.system.unit(0), others * others.inverse_mod(power), self.step)

    @cached_property
    def first_vectors(self) -> Matrix:
        """The columns `Z(n)` with `t = 0`."""
        numbers = self.system.form.beginnings
        return stacked([self.system.vector(n, _BALLS, self.start).transpose() for n in numbers]).transpose()

    @cached_method(key=lambda self, space: (space.nrows(), tuple(space.list())))
    def _growth(self, space: Matrix) -> tuple[Size, Matrix]:
        """Bound the rows of an invariant space times `Z(n)`: all at once, and each for the first `t`, in a column."""
        action = on_rows(self.system.matrices, space)
        growth = bound_growth(action.matrices, self.budget)
        products = Size(BOUNDS(growth.bound.constant), growth.bound.modulus, growth.bound.log_power)
        if growth.lower_modulus < products.rate:
            self.undecided.append(products.rate)
        if not products.rate:
            # Long products vanish, so that any rate will do.
            rate, rows, constant = self.rest.rate, action.matrices[0].parent().one(), BOUNDS.one()
            factor = max_norm([BOUNDS.one(), *(exact_norm(a) / rate.ball() for a in action.matrices)])
            while (rows := row_basis([rows * a for a in action.matrices])).nrows():
                constant *= factor
            products = Size(constant, rate)
        first = list(map(max_norm, rows_of(to_balls(space, _BALLS) * self.first_vectors)))
        rest = self.rest.times(exact_norm(space))
        largest = [max_norm(entries) for entries in zip(*(ball_entries(a, ROUGH) for a in action.matrices))]
        majorant, columns = matrix(ROUGH, len(first), len(first), largest), [vector(ROUGH, first)]
        for t in range(FIRST_DIGITS):
            columns.append(majorant * columns[-1] + vector(ROUGH, [rest.at(t)] * len(first)))
        return products.times(max_norm(first)) + products.convolved(rest), matrix(columns).transpose()

    def size(self, generators: Matrix, rows: Matrix | None = None) -> Size:
        """Bound each row times `Z(n)`. The ``rows`` are balls around combinations of the generators, or else those."""
        space = closure(generators, self.system.matrices)
        if not space.nrows():
            return self.rest.times(BOUNDS.zero())
        rows = (to_balls(generators, _BALLS) if rows is None else rows)[:, list(space.pivots())]
        size, columns = self._growth(space)
        first = map(max_norm, rows_of((rows.apply_map(upper, ROUGH) * columns).transpose()))
        return replace(size.times(max_norm(row_norms(rows))), first=tuple(first))

    def warn_if_undecided(self, rate: Modulus) -> None:
        """Say if the rate of an error term may be too large."""
        if rate in self.undecided:
            warn_weak("the exponent of the error term may not be the least; a larger budget= may help")

    @cached_method
    def of(self, root: Root) -> Share:
        """Return the share of an eigenvalue that is not 0."""
        return Share(self, root)


def _log_rows(row: Matrix, scaled_step: Matrix, chain: int) -> list[Matrix]:
    r"""Return the `w L^i / i!`, where `L` is the logarithm of ``scaled_step``, which is `M_0 / \lambda`."""
    variable = row.base_ring()["x"].gen()
    logarithm = sum((-((1 - variable) ** k) / k for k in range(1, chain)), 0 * variable)
    rows = [row]
    for i in range(1, chain):
        rows.append(times_polynomial(rows[-1], logarithm / i, scaled_step))
    return rows


class Share:
    r"""The share `N^{\log_q \lambda} \sum_i (\log_q N)^i \varphi_i` of one eigenvalue.

    Where the `\varphi_i` converge as digits are appended to `N`, their limits are the fluctuations.
    """

    def __init__(self, shares: Shares, root: Root) -> None:
        self.shares, self.root, self.factor = shares, root, shares.spectrum.factor_of[root]
        self.modulus, self.chain = shares.spectrum.modulus[root], self.factor.multiplicity
        self.generator = shares.generator(self.factor)

    @cached_method
    def rows(self, balls: Parent) -> list[Matrix]:
        """Return the log rows."""
        cycle, (columns, rows) = self.shares.cycle, projection(self.factor, self.root, balls)
        part = to_balls(self.shares.system.unit(0) * cycle.embed, balls) * columns * rows
        step = to_balls(cycle.matrices[0], balls) * ~balls(self.root.ball(balls.precision()))
        return [row * to_balls(cycle.project, balls) for row in _log_rows(part, step, self.chain)]

    def weights(self, log_power: int, u: ComplexBall | RealBall) -> list[ComplexBall]:
        r"""Return the factors of the log rows from ``log_power`` on in `\lambda^u \varphi_i`."""
        return [comb(log_power + k, k) * (-u) ** k for k in range(self.chain - log_power)]

    @cached_property
    def slope(self) -> Matrix:
        r"""The matrix `q M_0^{-1} (M_1 - M_0)`, for the rows of this share."""
        step, polynomial = self.shares.step, self.factor.polynomial
        inverse = polynomial.parent().gen().inverse_mod(polynomial**self.chain)
        first, second, *_ = self.shares.system.matrices
        return self.shares.base * (inverse(step) + 0 * step) * (second - first)

    @cached_method
    def rows_and_slopes(self, log_power: int, balls: Parent) -> Matrix:
        """Return the log rows from one on, above their products with the slope."""
        rows = stacked(self.rows(balls)[log_power:])
        return rows.stack(rows * to_balls(self.slope, balls))

    @cached_method
    def _change(self, index: int, fit: Fit) -> Size:
        """Bound what one more digit changes in the approximation by one log row."""
        shares, row, letters = self.shares, self.rows(_BALLS)[index], self.shares.system.matrices
        rest = shares.rest.times(sum_norm(row.list()))
        if fit == "point":
            return rest.times(BOUNDS(int(not shares.is_exact_at_zero)))
        defects, jump = [a - shares.step for a in letters], letters[1] - letters[0]
        if fit == "sloped":
            defects = [a - digit * jump for digit, a in enumerate(defects, -shares.system.zero)]
            defects += [self.slope * a - jump for a in letters]
            rest = rest.times(1 + exact_norm(self.slope))
        chain = closure(times_polynomial(self.generator, self.factor.polynomial**index, shares.step), [shares.step])
        size = shares.size(stacked([chain * a for a in defects]), stacked([row * to_balls(a, _BALLS) for a in defects]))
        return size.times(BOUNDS(2 if fit == "sloped" else 1)) + rest

    def _normalised(self, log_power: int, sizes: list[Size], digits: int) -> Size:
        r"""From bounds for the log rows, bound their combination at the `u` of numbers with so many more digits."""
        u = self.shares.first_logarithms + digits
        scale, weights = (-self.modulus.log() * u).exp(), self.weights(log_power, u)
        parts = (size.times(scale * weights[k], Modulus() / self.modulus, k) for k, size in enumerate(sizes))
        return reduce(add, parts)

    @cached_method
    def change(self, log_power: int, fit: Fit) -> Size:
        r"""Bound what one more digit changes in `\varphi_i`. If its rate is below 1, there is a fluctuation."""
        return self._normalised(log_power, [self._change(index, fit) for index in range(log_power, self.chain)], 1)

    def converges(self, log_power: int) -> bool:
        """Tell whether the fluctuation is proved to exist."""
        return self.modulus > self.shares.rest.rate and self.change(log_power, "flat").rate < Modulus()

    @cached_method
    def size(self, log_power: int) -> Size:
        r"""Bound `\varphi_i`, and so its limit."""
        first = [max_norm((row * self.shares.first_vectors).list()) for row in self.rows(_BALLS)[log_power:]]
        start = self._normalised(log_power, [Size(bound, self.modulus) for bound in first], 0).at(0)
        return Size(start, Modulus()) + self.change(log_power, "flat").convolved(Size(BOUNDS.one(), Modulus()))

    @cached_method
    def smooth_part(self, log_power: int) -> dict[int, Expression] | None:
        r"""If the log row is a smooth function, return its coefficients of `N^{\log_q \lambda} (\log N)^j`."""
        exponent, polynomial = Exponent.logarithm(self.modulus, self.shares.base), self.factor.polynomial
        if polynomial.degree() > 1 or not exponent.is_rational or self.root.rational_angle != 0:
            return None
        row = _log_rows(self.generator, self.shares.step / -polynomial[0], self.chain)[log_power]
        return self.shares.system.smooth_part(row, exponent.rational)

    def constant(self, log_power: int) -> Expression | None:
        """Return the fluctuation if it is a constant that has a formula."""
        if not (self.shares.system.is_sum and self.root.rational == 1):
            return None if (part := self.smooth_part(log_power)) is None else part[0]
        # The constant of a sum is not known exactly, but its logarithms are.
        part = self.smooth_part(log_power - 1) if log_power else None
        return None if part is None else part[1] * log(SR(self.shares.base)) / log_power
