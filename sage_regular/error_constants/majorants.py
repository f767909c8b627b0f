r"""Polynomial upper bounds in the number of digits, of which the constant of an error term is put together.

Manual: "The explicit constant", section "From majorants to the constant".
"""

from __future__ import annotations

from dataclasses import dataclass
from math import factorial

from sage.rings.real_arb import RealBall

from ..balls.norms import BOUNDS, max_norm, upper


@dataclass(frozen=True)
class Majorant:
    r"""The function `\sum_e` ``coefficients[e]`` `\max(0, \ell +` ``offset`` `)^e` of a length `\ell`."""

    coefficients: tuple[RealBall, ...]
    offset: int = 0

    @staticmethod
    def power(coefficient: RealBall, exponent: int, offset: int = 0) -> Majorant:
        """Return the majorant with a single term."""
        return Majorant((BOUNDS.zero(),) * exponent + (upper(coefficient),), offset)

    @staticmethod
    def largest(majorants: list[Majorant]) -> Majorant:
        """Return a majorant of several that have one degree and one offset."""
        by_exponent = zip(*(majorant.coefficients for majorant in majorants))
        return Majorant(tuple(max_norm(coefficients) for coefficients in by_exponent), majorants[0].offset)

    def times(self, factor: RealBall) -> Majorant:
        """Return a majorant of this one times a positive factor."""
        return Majorant(tuple(upper(coefficient * factor) for coefficient in self.coefficients), self.offset)

    def times_length(self, power: int) -> Majorant:
        r"""Return a majorant of this one times `\ell` to a power."""
        if not power:
            return self
        # The new factors are written with the offset too, so it must not be negative.
        return Majorant(
            (BOUNDS.zero(),) * power + self.coefficients, max(0, self.offset) if len(self.coefficients) > 1 else 0
        )

    def summed(self, step: int) -> Majorant:
        r"""Return a majorant of the sum of `\binom{j}{i}` times this one at `\ell - 1 - j`, where `i` is ``step``."""
        higher = (upper(c * factorial(e) / factorial(e + step + 1)) for e, c in enumerate(self.coefficients))
        return Majorant((*(BOUNDS.zero(),) * (step + 1), *higher), max(0, self.offset))

    def shifted(self, digits: int) -> Majorant:
        """Return the majorant at a length that is shorter by some digits."""
        return Majorant(self.coefficients, self.offset - digits)

    def ratio(self, log_power: int, first_length: int) -> RealBall:
        r"""Bound the quotient by `(\ell - 1)^p` for all `\ell` from a length of at least 2 on; `p` is ``log_power``."""
        if len(self.coefficients) > log_power + 1:
            raise AssertionError("a part of the error has a higher power of the logarithm than the whole")
        least = BOUNDS(first_length - 1)
        # (l + offset) / (l - 1) is monotone in l and tends to 1.
        stretch = max_norm([1, max(0, first_length + self.offset) / least])
        return upper(sum(c * stretch**e / least ** (log_power - e) for e, c in enumerate(self.coefficients)))
