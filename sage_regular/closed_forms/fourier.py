r"""Formulas for the Fourier coefficients of the fluctuation of one piece.

With the transforms `M_k` of the rows of the chain, the coefficient is
`\sum_k M_k^{(k)}(s_l) / (\log q)^{k+1}`, where `s_l = \log_q \lambda + 2 \pi i l / \log q`.

Manual: "Closed forms", sections "Fourier coefficients" and "The mean".
"""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from math import comb, factorial

from sage.functions.log import log
from sage.functions.transcendental import hurwitz_zeta, zeta, zetaderiv
from sage.misc.misc_c import prod
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Expression
from sage.structure.parent import Parent
from sage.symbolic.constants import I, pi
from sage.symbolic.ring import SR

from ..pieces.decomposition import Piece
from ..support.progress import tracked
from ..symbolic import expressions
from .algebraic_numbers import argument, real_exponent, symbolic
from .mellin import Kernel, KernelSum, transform
from .simplification import Simplifier
from .zeta_constants import Constants


@lru_cache(maxsize=64)
def _simplified(piece: Piece, log_power: int, at_poles: bool) -> KernelSum | None:
    found = transform(piece, log_power)
    return None if found is None else Simplifier(found[0], at_poles).simplified(found[1])


def _reciprocal_falling(field: Parent, order: int) -> FractionFieldElement:
    r"""Return `1 / (s (s-1) \cdots (s -` ``order`` `))` over a field."""
    s = field["s"].gen()
    return 1 / prod(s - i for i in range(order + 1))


def _factored(fraction: FractionFieldElement, s: Expression) -> Expression:
    """Return a rational function as a product of its irreducible factors."""
    factors = fraction.factor()
    return symbolic(factors.unit()) * SR.prod(
        SR.sum(symbolic(c) * s**e for e, c in enumerate(factor.list())) ** power for factor, power in factors
    )


def _zeta(derivative: int, point: Expression, offset: Rational) -> Expression | None:
    """Return a derivative of Hurwitz's function, if Sage has it; the offset 0 stands for the constant 1."""
    if offset == 1:
        return zetaderiv(derivative, point) if derivative else zeta(point)
    if derivative:
        return None
    return hurwitz_zeta(point, offset) if offset else SR.one()


def _at_regular_point(kernels: KernelSum, s: Expression, base: int) -> Expression | None:
    """Return the coefficient at a point where no kernel has a pole."""
    # The rational functions, by the zeta function and its derivative, and then by the scale and the two logarithms.
    groups: dict[tuple[int, Rational, int], dict[tuple[Rational, int, int], FractionFieldElement]]
    groups = defaultdict(lambda: defaultdict(int))
    for kernel, column in kernels.items():
        for k, entry in enumerate(column.list()):
            fraction = entry * _reciprocal_falling(column.base_ring(), kernel.order)
            # By Leibniz's rule, the k derivatives are shared out among the three factors of the kernel.
            for on_fraction in range(k + 1):
                rest = k - on_fraction
                for on_zeta in range(rest + 1 if kernel.offset else 1):
                    weight = comb(k, on_fraction) * comb(rest, on_zeta)
                    groups[kernel.shift, kernel.offset, on_zeta][kernel.scale, rest - on_zeta, k] += weight * fraction
                fraction = fraction.derivative()

    # Summands with proportional rational functions are written over one denominator.
    cofactors: dict[FractionFieldElement, Expression] = defaultdict(SR.zero)
    for (shift, offset, derivative), group in groups.items():
        weights: dict[FractionFieldElement, Expression] = defaultdict(SR.zero)
        for (scale, log_power, k), fraction in group.items():
            if fraction and (scale != 1 or not log_power):
                lead = fraction.numerator().leading_coefficient() / fraction.denominator().leading_coefficient()
                logarithms = (-log(SR(scale))) ** log_power if log_power else 1
                weights[fraction / lead] += symbolic(lead) * _inverse_power(scale, s) * logarithms / log(SR(base)) ** k
        function = _zeta(derivative, s - shift, offset)
        if weights and function is None:
            return None
        for fraction, weight in weights.items():
            cofactors[fraction] += weight * function
    return SR.sum(cofactor * _factored(fraction, s) / log(SR(base)) for fraction, cofactor in cofactors.items())


def _inverse_power(scale: Rational, s: Expression) -> Expression:
    """Return ``scale`` to the power `-s`. An integer summand of `s` becomes a rational factor."""
    if scale == 1:
        return SR.one()
    whole = sum(part.floor() for part in map(expressions.rational, expressions.summands(s)) if part is not None)
    return scale**-whole * (SR(1 / scale) ** (s - whole) if scale < 1 else SR(scale) ** (whole - s))


@lru_cache(maxsize=256)
def _laurent_terms(order: int, point: int, exponent: int) -> dict[int, Rational]:
    """Return the terms of :func:`_reciprocal_falling` at an integer that are not 0, up to one past the exponent."""
    # The rational function and the zeta function each have at most a simple pole.
    epsilon = QQ[["epsilon"]].gen().add_bigoh(exponent + 5)
    fraction = 1 / prod(point - i + epsilon for i in range(order + 1))
    return {i: fraction[i] for i in range(-1, exponent + 2) if fraction[i]}


def _laurent_coefficient(kernel: Kernel, point: int, exponent: int, constants: Constants) -> Expression:
    """Return one coefficient of the Laurent series of a kernel at an integer."""
    total = SR.zero()
    for on_fraction, weight in _laurent_terms(kernel.order, point, exponent).items():
        rest = exponent - on_fraction
        for on_zeta in range(-1, rest + 1):
            on_scale, function = rest - on_zeta, constants.zeta(point - kernel.shift, kernel.offset, on_zeta)
            if not function.is_trivial_zero():
                power = (-constants.logarithm(kernel.scale)) ** on_scale / factorial(on_scale) if on_scale else 1
                total += weight * power * function
    return total / kernel.scale**point


def _at_integer(kernels: KernelSum, point: int, base: int) -> Expression | None:
    """Return the mean for the eigenvalue ``base**point``. The poles of the kernels cancel each other."""
    constants = Constants(base)
    return constants.finished(
        SR.sum(
            symbolic(entry)
            * factorial(k)
            * _laurent_coefficient(kernel, point, k, constants)
            / constants.log_base ** (k + 1)
            for kernel, column in tracked(kernels.items(), "kernels")
            for k, entry in enumerate(column.list())
            if entry
        )
    )


def coefficient(piece: Piece, log_power: int, frequency: Expression, with_phase: bool) -> Expression | None:
    r"""Return the coefficient of `e^{2 \pi i u}` to the power ``frequency``, if a formula is found.

    The frequency must be one that the fluctuation has: an integer, plus `\arg \lambda / (2\pi)` if it is taken
    ``with_phase``. One with a variable stands for all that are not 0.
    """
    base, point = piece.decomposition.stepper.base, piece.power_of_rate
    is_singular = point is not None and expressions.rational(frequency) == 0
    kernels = _simplified(piece, log_power, at_poles=not is_singular)
    if kernels is None:
        return None
    if point is not None and is_singular:
        return _at_integer(kernels, point, base)
    angle = 2 * pi * frequency + (0 if with_phase else argument(piece.eigenvalue))
    return _at_regular_point(kernels, real_exponent(piece) + I * angle / log(SR(base)), base)
