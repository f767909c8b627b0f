r"""Explicit bounds `c (t + 1)^p R^t`, as functions of a number `t \ge 0` of digits.

Manual: "Smooth tolls", section "Sizes".
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import factorial

from sage.rings.real_arb import RealBall

from ..analysis.envelopes import Order
from ..balls.norms import relative_gap, upper
from ..number_fields.moduli import Modulus

#: For so many digits, a size may have sharper bounds; the searches for extrema prune there. A rough choice.
FIRST_DIGITS = 24


@dataclass(frozen=True)
class Size:
    """A bound whose rate is positive. A ``constant`` that is exactly 0 says that what it bounds vanishes."""

    constant: RealBall
    rate: Modulus
    log_power: int = 0
    #: Other bounds for the first `t`.
    first: tuple[RealBall, ...] = ()

    @property
    def order(self) -> Order:
        return self.rate, self.log_power

    @cached_property
    def _rate(self) -> RealBall:
        return self.rate.ball()

    def at(self, digits: int) -> RealBall:
        bound = self.constant * (digits + 1) ** self.log_power * self._rate**digits
        return upper(bound.min(*self.first[digits : digits + 1]))

    def times(self, constant: RealBall, rate: Modulus | None = None, log_power: int = 0) -> Size:
        """Return the product with another bound."""
        other = Size(upper(constant), rate or Modulus(), log_power)
        first = tuple(bound * other.at(t) for t, bound in enumerate(self.first))
        return Size(upper(self.constant * constant), self.rate * other.rate, self.log_power + log_power, first)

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
        first = tuple(self.at(t) + other.at(t) for t in range(max(len(self.first), len(other.first))))
        return Size(upper(large.constant + small.within(*large.order)), *large.order, first)

    def _series(self, rate: Modulus) -> RealBall:
        """Bound the sum over all `t` of this divided by the powers of a larger rate."""
        if not self.rate < rate:
            raise ValueError("the growth bounds do not prove that this converges; a larger budget= may help")
        return upper(self.constant * factorial(self.log_power) / relative_gap(rate, self.rate) ** (self.log_power + 1))

    @cached_property
    def tail(self) -> Size:
        """A bound for the sum from `t` on, for a rate below 1."""
        whole, count = Size(self._series(Modulus()), *self.order), len(self.first)
        sums = list(accumulate(map(self.at, reversed(range(count))), initial=whole.at(count)))
        return replace(whole, first=tuple(reversed(sums)))

    def convolved(self, other: Size) -> Size:
        r"""Bound the sum of this at `k` times the other at `t - 1 - k`, over `0 \le k < t`."""
        large, small = (self, other) if self.rate >= other.rate else (other, self)
        is_tie = large.rate == small.rate
        factor, power = (small.constant, small.log_power + 1) if is_tie else (small._series(large.rate), 0)
        return Size(upper(large.constant * factor / large.rate.ball()), large.rate, large.log_power + power)
