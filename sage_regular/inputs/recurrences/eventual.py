"""The form that a formula has for all large `n` of a residue class, and from where on it has it.

See "Formulas for large n" in doc/method/derivation.rst.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping
from functools import reduce

from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ...support import limits
from .constants import constant, power
from .faults import Fault
from .formula import CALLS, EVALUATED, LOGARITHMS, Formula, Function, Kind, number, product, total
from .logarithms import length_representation
from .pointwise import Pointwise, not_regular, rational_constant, unsupported
from .quasi_polynomial import QuasiPolynomial
from .summands import Affine, Known, Toll, is_power

# Roots of unity are recognised up to this order.
_LARGEST_ORDER = 64


class KnownSequences:
    """The given sequences of a recurrence, and those that its logarithms need, each made once."""

    def __init__(self, base: int, given: Mapping[Function, Known]) -> None:
        self.base, self.given = base, given
        self._lengths: dict[tuple[int, int, Element | None, Parent], Known] = {}
        # The base and the threshold of each sequence that is a number of digits.
        self.counted: dict[Known, tuple[int, int]] = {}

    def length(self, log_base: int, threshold: int, ratio: Element | None, ring: Parent) -> Known:
        """Return the sequence of :func:`length_representation`."""
        key = log_base, threshold, ratio, ring
        if key not in self._lengths:
            self._lengths[key] = Known(length_representation(self.base, *key))
            if ratio is None:
                self.counted[self._lengths[key]] = log_base, threshold
        return self._lengths[key]


def _beyond_roots(polynomial: Polynomial) -> int:
    """Return an integer above all real roots of a rational polynomial of positive degree."""
    *lower, leading = polynomial.list()
    if len(lower) == 1:
        return int((-lower[0] / leading).floor()) + 1
    # Cauchy's bound: each root is smaller in modulus than this.
    return 1 + int(max(abs(coefficient / leading) for coefficient in lower).ceil())


def _as_affine(values: QuasiPolynomial) -> Affine | None:
    """Return a growing linear quasi-polynomial with integer values as the floor of one linear term, if it is one."""
    if not (line := values.as_floor()):
        return None
    divisor = line[0].denominator()
    return Affine(int(line[0] * divisor), int(line[1] * divisor), int(divisor)).checked()


def _parity(remainder: Formula) -> Formula:
    """Return `x \\bmod 2` as `(1 - (-1)^x)/2`; reading that power checks that `x` is an integer."""
    source, half = remainder.source, QQ(1) / 2
    sign = Formula(Kind.POWER, (number(-1), remainder.operands[0]), source)
    return total(source, number(half), product(source, number(-half), sign))


class Eventual:
    """Formulas at ``n = step * q + shift``, as functions of `q`.

    All that has been returned is valid for `q \\ge` ``start``, which grows as formulas are read.
    ``natural_start`` is the least `q \\ge 0` from which none of the arguments that were read is negative.
    """

    def __init__(self, known: KnownSequences, name: str, step: int = 1, shift: int = 0) -> None:
        self.known, self.name, self.step, self.shift = known, name, step, shift
        self.start = self.natural_start = 0

    def toll(self, formula: Formula, ring: Parent, name: str = "the number") -> Toll:
        """Return a formula without unknowns; ``name`` is what an error calls a number that is not in the ring."""
        kind, operands = formula.kind, formula.operands
        if kind is Kind.NUMBER:
            return Toll.of(QuasiPolynomial.polynomial(ring, [constant(formula.value, ring, name)]))
        if kind is Kind.VARIABLE:
            return Toll.of(QuasiPolynomial.polynomial(ring, [self.shift, self.step]))
        if kind in (Kind.SUM, Kind.PRODUCT):
            # Constants come last: in log(n)/log(2), the fault is not that 1/log(2) is irrational.
            ordered = sorted(operands, key=lambda operand: not operand.has(Kind.VARIABLE))
            parts = [self.toll(operand, ring, name) for operand in ordered]
            if not parts:
                return Toll.of(QuasiPolynomial.polynomial(ring, [int(kind is Kind.PRODUCT)]))
            return reduce(operator.add if kind is Kind.SUM else operator.mul, parts)
        if kind is Kind.POWER:
            return self._power(formula, ring, name)
        if kind is Kind.GIVEN:
            argument = self.argument(formula)
            if not is_power(argument.divisor, self.known.base):
                raise Fault(f"the divisor in {formula} is not a power of {self.known.base}", formula.source)
            return Toll.of(QuasiPolynomial.polynomial(ring, [1]), ((self.known.given[formula.value], argument),))
        if kind in LOGARITHMS:
            return self._logarithm(formula, ring)
        if kind is Kind.REMAINDER and formula.has(*LOGARITHMS) and rational_constant(operands[1]) == 2:
            return self.toll(_parity(formula), ring, name)
        return Toll.of(self._rational(formula).over(ring))

    def polynomial(self, formula: Formula) -> QuasiPolynomial:
        """Return a formula that has to be a rational quasi-polynomial."""
        result = self.toll(formula, QQ).polynomial
        if result is None:
            raise Fault(
                f"{formula} has a logarithm or a given sequence, which can only be added and multiplied",
                formula.source,
            )
        return result

    def linear(self, formula: Formula) -> QuasiPolynomial:
        """Return a formula that has to be a rational, possibly rounded, linear function."""
        if not formula.has(*CALLS, *LOGARITHMS):
            result = self.polynomial(formula)
            if result.degree <= 1:
                return result
        raise Fault(f"{formula} is not linear in {self.name}", formula.source)

    def argument(self, call: Formula) -> Affine:
        """Return the argument of a function as the floor of an increasing linear function."""
        inner = call.operands[0]
        values = self.linear(inner)
        if values.first_value_outside(ZZ) is not None:
            raise Fault(
                f"the argument of {call} is not always an integer: round it by floor or ceil, as in "
                f"{call.value}(floor({inner})) or {call.value}(ceil({inner}))",
                call.source,
            )
        if values.slope <= 0:
            raise Fault(f"the argument of {call} must grow with {self.name}", call.source)
        result = _as_affine(values)
        if result is None:
            raise Fault(f"the argument of {call} is not the floor or ceiling of one linear term", call.source)
        self.natural_start = max(self.natural_start, result.reaches(0))
        self.start = max(self.start, self.natural_start)
        return result

    def _settles_at(self, q: int) -> None:
        """Note that a comparison or a logarithm has its eventual form only from ``q`` on."""
        if q > self.start:
            last = self.step * (q - 1) + self.shift
            limits.integer(last, f"the last {self.name} at which a case changes", most=limits.MAX_EXCEPTION)
            self.start = q

    def _sign(self, values: QuasiPolynomial) -> QuasiPolynomial:
        """Return the eventual sign, which on each residue class is that of the leading coefficient."""
        for residue, piece in enumerate(values.pieces):
            if piece.degree() > 0:
                self._settles_at(values.period * (_beyond_roots(piece) - 1) + residue + 1)
        return values.map(lambda piece: piece.parent()(piece.leading_coefficient().sign())).shortened()

    def _absolute(self, values: QuasiPolynomial) -> QuasiPolynomial:
        return values * self._sign(values)

    def _rational(self, formula: Formula) -> QuasiPolynomial:
        """Return the result of an operation that is defined for rational numbers only."""
        kind = formula.kind
        if kind is Kind.LOG and formula.has(Kind.VARIABLE):
            raise not_regular(formula)
        if kind in (Kind.LOG, Kind.UNSUPPORTED, Kind.UNKNOWN, *EVALUATED):
            raise unsupported(formula)
        one = QuasiPolynomial.polynomial(QQ, [1])
        values = [self.polynomial(operand) for operand in formula.operands]
        if kind is Kind.ALL:
            return reduce(operator.mul, values, one).shortened()
        x = values[0]
        if kind is Kind.NOT:
            return one - x
        if kind is Kind.FLOOR:
            return x.floor()
        if kind is Kind.CEILING:
            return -(-x).floor()
        if kind is Kind.ABSOLUTE:
            return self._absolute(x)
        if kind is Kind.REMAINDER:
            modulus = values[1].constant
            if modulus is None or modulus <= 0:
                raise Fault(f"the modulus in {formula} must be a positive number", formula.source)
            return x.remainder(modulus)
        if kind in (Kind.MAXIMUM, Kind.MINIMUM):
            # The maximum and the minimum of x and y are (x + y + |x - y|)/2 and (x + y - |x - y|)/2.
            direction = 1 if kind is Kind.MAXIMUM else -1
            for y in values[1:]:
                x = (x + y + self._absolute(x - y).scaled(direction)).scaled(QQ(1) / 2)
            return x
        wanted = -1 if kind is Kind.LESS else 0
        return self._sign(x - values[1]).map(lambda sign: sign.parent()(int(sign == wanted))).shortened()

    def _logarithm(self, formula: Formula, ring: Parent) -> Toll:
        """Return a rounded logarithm in terms of a number of digits."""
        if not formula.has(Kind.VARIABLE):
            return Toll.of(QuasiPolynomial.polynomial(ring, [Pointwise(0, self.known.given).value(formula, ring)]))
        x, log_base = self.linear(formula.operands[0]), formula.value
        if not is_power(log_base, self.known.base):
            raise Fault(f"the base {log_base} of {formula} is not a power of {self.known.base}", formula.source)
        # If m = floor(x) is positive, floor(log x) is its number of digits minus 1.
        # If m = ceil(x) - 1 is positive, ceil(log x) is its number of digits.
        one = QuasiPolynomial.polynomial(QQ, [1])
        whole, excess = (x.floor(), 1) if formula.kind is Kind.FLOOR_LOG else (-(-x).floor() - one, 0)
        m = _as_affine(whole) if whole.slope > 0 else None
        if m is None:
            raise Fault(f"the argument of the logarithm in {formula} must be one growing linear term", formula.source)
        self._settles_at(m.reaches(1))
        length = self.known.length(log_base, m.divisor, None, ring)
        digits = Toll.of(one.over(ring), ((length, Affine(m.factor, m.shift)),))
        return digits + Toll.of(QuasiPolynomial.polynomial(ring, [-excess]))

    def _power(self, formula: Formula, ring: Parent, name: str) -> Toll:
        """Return a power with a constant exponent, or with a constant base."""
        base = self.toll(formula.operands[0], ring, name)
        exponent = self.toll(formula.operands[1], QQ, "the exponent")
        fixed = None if exponent.polynomial is None else exponent.polynomial.constant
        ratio = None if base.polynomial is None else base.polynomial.constant
        if ratio is not None:
            return self._exponential(formula, ratio, exponent, ring)
        if fixed is None:
            raise unsupported(formula)
        if fixed in ZZ and base.polynomial is not None and (fixed >= 0 or base.polynomial.degree == 0):
            return Toll.of(base.polynomial ** int(fixed))
        if fixed in ZZ and fixed >= 0:
            limits.integer(fixed, "the number of sequences in a product", most=limits.MAX_TOLL_FACTORS)
            return reduce(operator.mul, [base] * int(fixed), Toll.of(QuasiPolynomial.polynomial(ring, [1])))
        # A root or a reciprocal of a linear function is never regular; one of a square may be.
        is_linear = base.polynomial is not None and base.polynomial.degree == 1
        is_reciprocal = base.polynomial is not None and fixed < 0 and base.polynomial.degree > 0
        raise not_regular(formula) if is_linear or is_reciprocal else unsupported(formula)

    def _exponential(self, formula: Formula, ratio: Element, exponent: Toll, ring: Parent) -> Toll:
        """Return a number to the power of a quasi-polynomial plus integer multiples of rounded logarithms."""
        values, one = exponent.parts[()], QuasiPolynomial.polynomial(ring, [1])
        if values.first_value_outside(ZZ) is not None:
            raise Fault(f"the exponent {formula.operands[1]} is not always an integer", formula.source)
        if values.degree > 0 and not ratio:
            # The sign is 1, and the power 0, or the sign is -1, and the power is an error.
            values = self._sign(values)
        elif values.degree > 0:
            order = next((j for j in range(1, _LARGEST_ORDER + 1) if power(ratio, j) == 1), None)
            if order is None:
                raise not_regular(formula) if ring is QQ else unsupported(formula)
            values = values.remainder(QQ(order))
        powers = (one.pieces[0] * power(ratio, int(piece[0])) for piece in values.pieces)
        result = Toll.of(QuasiPolynomial(tuple(powers)).shortened())
        for factors, polynomial in exponent.parts.items():
            if factors:
                (length, argument), multiple = factors[0], polynomial.constant
                if len(factors) > 1 or length not in self.known.counted or multiple is None or multiple not in ZZ:
                    raise unsupported(formula)
                known = self.known.length(*self.known.counted[length], power(ratio, int(multiple)), ring)
                result *= Toll.of(one, ((known, argument),))
        return result
