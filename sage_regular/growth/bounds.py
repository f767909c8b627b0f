"""What is proved about the products of a set of matrices.

See the manual, "Growth of matrix products", section "Notation". The rate is the `R` of the paper (Heuberger, Krenn
and Prodinger), here with an explicit constant and a power of the length.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField
from sage.rings.real_mpfi import RealIntervalField

from ..languages.language import Word
from ..number_fields.moduli import Modulus

# The lengths of the mantissas to which rationals are rounded up. They are rough choices between short fractions and
# sharp bounds: n bits lose a factor of at most 1 + 2^(1-n).
CERTIFICATE_BITS = 12  # the constant of one diagonal block
RATE_BITS = 14  # a rate that is not exact
CONSTANT_BITS = 24  # a constant that is made from others
# Balls that are far sharper than these roundings.
REALS = RealBallField(64)


def short_above(value: Rational, bits: int) -> Rational:
    """Return a nonnegative rational if it is short, or else the next one with a mantissa of this length."""
    if value.height().nbits() <= bits:
        return value
    return RealIntervalField(bits)(value).upper().exact_rational()


def ball_above(ball: RealBall) -> Rational:
    """Return a rational upper bound of a finite real ball."""
    return ball.upper().exact_rational()


@dataclass(frozen=True)
class Bound:
    """Every product of `l` matrices has absolute row sums of at most ``constant (l+1)^log_power rate^l``.

    Rate 0 only says that the products of as many matrices as their dimension vanish.
    """

    rate: Modulus
    log_power: int
    constant: Rational

    def __post_init__(self) -> None:
        object.__setattr__(self, "constant", QQ(self.constant))

    @property
    def modulus(self) -> Modulus:
        """The rate in the form that is printed and stored; a sum whose polynomial is out of reach is rounded up."""
        if self.rate.has_sums and self.rate.minimal_polynomial is None:
            return Modulus(short_above(self.rate.rational_above, CONSTANT_BITS))
        return self.rate.as_single_root

    def times(self, factor: Rational | int) -> Bound:
        """Return the bound with its constant multiplied by a rational number."""
        return Bound(self.rate, self.log_power, short_above(self.constant * factor, CONSTANT_BITS))


# The bound for matrices whose long products vanish.
NILPOTENT = Bound(Modulus(0), 0, 1)


def best(first: Bound, *others: Bound | None) -> Bound:
    """Return the bound of least rate, then of least power, then of least constant; of equal ones the first."""
    bounds = [first, *(other for other in others if other is not None)]
    return min(bounds, key=lambda bound: (bound.rate, bound.log_power, bound.constant))


@dataclass(frozen=True)
class Growth:
    """The joint spectral radius lies between ``lower``, the rate of the periodic ``word``, and a bound's.

    If the exact rate of the word is too costly, ``lower`` lies below it. A search also tells which bounds and words
    have been its best ones, in their order; a longer search has met all those of a shorter one. The
    ``rough_bounds`` stand apart, as only a search that ends undecided has them.
    """

    lower: Modulus
    word: Word
    bound: Bound
    bounds_met: tuple[Bound, ...] = ()
    words_met: tuple[Word, ...] = ()
    rough_bounds: tuple[Bound, ...] = ()

    def __post_init__(self) -> None:
        # Equality is decided once; afterwards equal rates are one object.
        if self.lower == self.bound.rate:
            if self.bound.rate.has_sums:
                # The polynomial of a word's rate is the easier one to find.
                object.__setattr__(self, "bound", replace(self.bound, rate=self.lower))
            object.__setattr__(self, "lower", self.bound.rate)

    @property
    def is_exact(self) -> bool:
        """Whether the joint spectral radius is known."""
        return self.lower is self.bound.rate

    @property
    def lower_modulus(self) -> Modulus:
        """A lower bound for the joint spectral radius that is cheap to compare; it is the radius if that is exact."""
        # Only a sum can be rounded up.
        if self.is_exact and not self.lower.has_sums:
            return self.bound.modulus
        # Short of the exact rate, the lower bound may have a huge degree, and a fraction serves as well.
        return Modulus(max(0, self.lower.ball().lower().exact_rational()))
