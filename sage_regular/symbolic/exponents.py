"""Real exponents that are compared exactly.

A sum of logarithms to one base is the logarithm of one algebraic number, and those can be compared.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from math import inf, nextafter
from typing import Any

from sage.functions.log import log
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField
from sage.structure.element import Expression
from sage.symbolic.ring import SR

from ..errors import PrecisionError
from ..number_fields.fields import has_floats
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from ..support.precision import doubling
from . import expressions, sizes
from .bases import Base, as_power, base_of, modulus_of

# Exponents that are not plainly equal, and agree to this many bits, are not compared.
_MOST_BITS = 8192
# A logarithm is recognised as a fraction up to this denominator. Beyond it, comparisons are still exact.
_MOST_DENOMINATOR = 10_000
# Exponents that differ by more than the reciprocal of this have different hashes.
_BUCKETS_PER_UNIT = 4096


class Exponent:
    r"""The number ``rational`` + the sum of `\log_b` ``logs[b]`` + ``rest``; no integer `b` is a perfect power."""

    def __init__(
        self, rational: Rational | int = 0, logs: Mapping[Base, Modulus] | None = None, rest: Expression | int = 0
    ) -> None:
        self.rational = QQ(rational)
        self.rest = SR(rest)
        self.logs: dict[Base, Modulus] = {}
        for base, modulus in (logs or {}).items():
            fraction = _rational_logarithm(modulus, base)
            if fraction is None:
                self.logs[base] = modulus
            else:
                self.rational += fraction

    @staticmethod
    def logarithm(modulus: Modulus, base: Base) -> Exponent:
        """Return the logarithm of a positive number."""
        primitive, power = as_power(base)
        return Exponent(0, {primitive: modulus ** (QQ(1) / power)})

    @staticmethod
    def of(value: Any) -> Exponent:
        """Return a real number as an exponent; a float stands for the simplest fraction that rounds to it."""
        if isinstance(value, Exponent):
            return value
        expression = SR(value)
        if expressions.has_enclosures(expression):
            raise ValueError(f"an exponent must be exact, since terms are ordered by it, but {value} is a ball")
        if expression.is_numeric() and has_floats(expression):
            return Exponent(QQ(expression.pyobject()))
        return sum(map(_parse, expressions.summands(expression)), Exponent())

    @cached_property
    def is_rational(self) -> bool:
        return not self.logs and self.rest.is_trivial_zero()

    def __add__(self, other: Exponent) -> Exponent:
        if other.is_rational and not other.rational:
            return self
        logs = dict(self.logs)
        for base, modulus in other.logs.items():
            logs[base] = logs.get(base, Modulus()) * modulus
        return Exponent(self.rational + other.rational, logs, self.rest + other.rest)

    def __mul__(self, other: Exponent) -> Exponent:
        if not other.is_rational:
            return other * self if self.is_rational else Exponent.of(self.expression * other.expression)
        factor = other.rational
        for modulus in self.logs.values():
            sizes.check_power(modulus.rational, factor)
        logs = {base: modulus**factor for base, modulus in self.logs.items()}
        return Exponent(self.rational * factor, logs, self.rest * factor)

    def __neg__(self) -> Exponent:
        return self * Exponent(-1)

    def ball(self, prec: int) -> RealBall:
        """Return a ball around the exponent."""
        total = RealBallField(prec)(self.rational)
        if not self.rest.is_trivial_zero():
            total += expressions.to_ball(self.rest, prec).real()
        return sum((modulus.log(prec) / modulus_of(base).log(prec) for base, modulus in self.logs.items()), total)

    @cached_property
    def _rough(self) -> tuple[float, float]:
        """A lower and an upper bound, which Python compares far faster than balls."""
        ball = self.ball(64)
        return nextafter(float(ball.lower()), -inf), nextafter(float(ball.upper()), inf)

    def _is_written_like(self, other: Exponent) -> bool:
        """Tell whether the two consist of the same parts, and so are equal."""
        if self.rational != other.rational or not self.rest.is_trivially_equal(other.rest):
            return False
        return self.logs.keys() == other.logs.keys() and all(
            modulus.is_written_like(other.logs[base]) for base, modulus in self.logs.items()
        )

    def power_of(self, base: Base) -> Modulus | None:
        """Return the base to this power, or ``None`` if that is not plainly algebraic."""
        primitive, power = as_power(base)
        if not self.rest.is_trivial_zero() or set(self.logs) - {primitive}:
            return None
        sizes.check_power(modulus_of(base).rational, self.rational)
        return self.logs.get(primitive, Modulus()) ** power * modulus_of(base) ** self.rational

    def sign(self) -> int:
        """Return -1, 0 or 1."""
        return int(self.rational.sign()) if self.is_rational else self.compare(Exponent())

    def compare(self, other: Exponent) -> int:
        """Return the sign of the difference."""
        if self is other:
            return 0
        if self.is_rational and other.is_rational:
            return int((self.rational - other.rational).sign())
        (lower, upper), (other_lower, other_upper) = self._rough, other._rough
        if lower > other_upper or upper < other_lower:
            return 1 if lower > other_upper else -1
        if self._is_written_like(other):
            return 0
        difference = self + -other
        # With logarithms to one base b alone, b^difference is algebraic, and is compared with 1 exactly.
        power = difference.power_of(next(iter(difference.logs), 2))
        if power is not None:
            return power.compare(Modulus())
        for ball in map(difference.ball, doubling(128, _MOST_BITS)):
            if not ball.contains_zero():
                return 1 if ball > 0 else -1
        raise PrecisionError(f"cannot decide whether the exponents {self.expression} and {other.expression} differ")

    @cached_property
    def bucket(self) -> int:
        """An integer that is the same for equal exponents."""
        for prec in doubling(128, _MOST_BITS):
            # The offset keeps the exponents that occur away from the borders between buckets.
            scaled = self.ball(prec) * _BUCKETS_PER_UNIT + RealBallField(prec).euler_constant()
            if scaled.lower().floor() == scaled.upper().floor():
                break
        return int(scaled.lower().floor())

    @cached_property
    def expression(self) -> Expression:
        """The exponent as it is printed."""
        logarithms = (_symbolic_logarithm(modulus, base) for base, modulus in self.logs.items())
        return sum(logarithms, self.rational + self.rest)

    def defining_data(self) -> tuple[Rational, dict[Base, tuple], Expression | None]:
        """Return plain data from which :meth:`from_defining_data` builds this exponent."""
        rest = None if self.rest.is_trivial_zero() else self.rest
        return self.rational, {base: modulus.defining_data() for base, modulus in self.logs.items()}, rest

    @staticmethod
    def from_defining_data(rational: Rational, logs: Mapping[Base, tuple], rest: Expression | None) -> Exponent:
        """Invert :meth:`defining_data`."""
        moduli = {base: Modulus.from_defining_data(*data) for base, data in logs.items()}
        return Exponent(rational, moduli, 0 if rest is None else rest)


def _rational_logarithm(modulus: Modulus, base: Base) -> Rational | None:
    """Return the logarithm if it is a simple fraction. A ball suggests the fraction, and algebra confirms it."""
    logarithm = modulus.log(128) / modulus_of(base).log(128)
    guess = QQ(Fraction(float(logarithm)).limit_denominator(_MOST_DENOMINATOR))
    return guess if logarithm.contains_exact(guess) and modulus == modulus_of(base) ** guess else None


def _symbolic_logarithm(modulus: Modulus, base: Base) -> Expression:
    """Return the logarithm as a sum, with one summand for each factor of the modulus."""
    # Beside an irrational factor, powers of a prime base are shown as an integer summand.
    whole, rest = 0, modulus.rational
    if isinstance(base, int) and ZZ(base).is_prime() and modulus.powers:
        whole = rest.valuation(base)
        rest /= ZZ(base) ** whole
    parts = [log(SR(rest))]
    parts += [power * log(_symbolic_absolute_value(root)) for root, power in modulus.powers.items()]
    return whole + sum(part / log(SR(base)) for part in parts)


def _symbolic_absolute_value(root: Root) -> Expression:
    if root.is_real:
        return expressions.of_root(root) * root.ball(64).real().mid().sign()
    return SR(abs(root.value))


def _parse(summand: Expression) -> Exponent:
    r"""Recognise a rational number, or `c \log a / \log b`."""
    if (value := expressions.rational(summand)) is not None:
        return Exponent(value)
    if not expressions.to_ball(summand, 64).imag().is_zero():
        raise ValueError(f"the exponent {summand} is not known to be real")
    for divisor, _ in expressions.factors(summand):
        below = expressions.logarithm_of(divisor)
        above = expressions.logarithm_of(summand * divisor)
        if below is None or above is None:
            continue
        base, (multiple, number) = base_of(Root.of(below[1])), above
        if base is not None:
            return Exponent.logarithm(Modulus.of(Root.of(number)) ** multiple, base)
    return Exponent(rest=summand)
