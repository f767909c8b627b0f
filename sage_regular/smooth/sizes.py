r"""Explicit bounds `c (t + 1)^p R^t`, as functions of a number `t \ge 0` of digits.

Manual: "Smooth tolls", section "Sizes".
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import factorial

from sage.rings.real_arb import RealBall

from ..analysis.envelopes import Order
from ..balls.norms import relative_gap, upper
from ..number_fields.moduli import Modulus


@dataclass(frozen=True)
class Size:
    """A bound whose rate is positive. A ``constant`` that is exactly 0 says that what it bounds vanishes."""

    constant: RealBall
    rate: Modulus
    log_power: int = 0

    @property
    def order(self) -> Order:
        return self.rate, self.log_power

    def at(self, digits: int) -> RealBall:
        return upper(self.constant * (digits + 1) ** self.log_power * self.rate.ball() ** digits)

    def times(self, constant: RealBall, rate: Modulus | None = None, log_power: int = 0) -> Size:
        """Return the product with another bound."""
        return Size(upper(self.constant * constant), self.rate * (rate or Modulus()), self.log_power + log_power)

    def within(self, rate: Modulus, log_power: int = 0) -> RealBall:
        """Return the constant of this bound as one of an order that is at least its own."""
        power = self.log_power - log_power
        if power <= 0:
            return self.constant
        # With the ratio e^-a of the rates, x^p e^(-a (x - 1)) is largest at x = p/a, and a is at least the gap.
        gap = relative_gap(rate, self.rate)
        place = (power / gap).max(1)
        return upper(self.constant * place**power * (gap * (1 - place)).exp())

    def __add__(self, other: Size) -> Size:
        if self.constant.is_zero() or other.constant.is_zero():
            return other if self.constant.is_zero() else self
        large, small = (self, other) if self.order >= other.order else (other, self)
        return replace(large, constant=upper(large.constant + small.within(*large.order)))

    def tail(self, rate: Modulus | None = None) -> Size:
        """Bound the sum from `t` on, each summand divided by a larger rate for each digit beyond `t`."""
        gap = relative_gap(rate or Modulus(), self.rate)
        return self.times(factorial(self.log_power) / gap ** (self.log_power + 1))

    def convolved(self, other: Size) -> Size:
        r"""Bound the sum of this at `k` times the other at `t - 1 - k`, over `0 \le k < t`."""
        large, small = (self, other) if self.rate >= other.rate else (other, self)
        if large.rate == small.rate:
            return large.times(small.constant / large.rate.ball(), log_power=small.log_power + 1)
        return large.times(small.tail(large.rate).constant / large.rate.ball())
