"""What the three kinds of term share: exact terms, O-terms and B-terms.

The manual says in "Computing with expansions" what each kind states.
"""

from __future__ import annotations

from typing import Any, NoReturn

from sage.rings.asymptotic.term_monoid import GenericTerm
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from ..balls.norms import decimal_above, upper
from ..symbolic.sizes import check_bits
from .growth_group import exponents_of

# Rounding a bound of this many bits to decimal digits takes about a second.
_MOST_BITS_OF_A_BOUND = 10**8


def variable_of(monoid: Parent) -> Expression:
    """Return the symbolic variable of a monoid of terms."""
    return SR.var(monoid.growth_group.variable_names()[0])


def three_digit_bound(bound: RealBall) -> Rational:
    """Return an upper bound for the absolute value that has three significant decimal digits."""
    largest = upper(bound).upper()
    if not largest:
        return Rational(0)
    check_bits(abs(largest.log2()), _MOST_BITS_OF_A_BOUND)
    return decimal_above(largest, 3)


class Term(GenericTerm):
    """A term that equals only terms of its own kind.

    Sage compares two terms after coercing both to the weaker kind, where 7 and `O(1)` are the same.
    """

    #: ``"exact"``, ``"O"`` or ``"B"``, as Sage names the monoids
    kind: str

    def __eq__(self, other: object) -> bool:
        if self is other:
            # Balls do not equal themselves, but a power series ends only when its terms stay the same.
            return True
        return isinstance(other, Term) and other.parent() is self.parent() and bool(self._eq_(other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.growth)

    @property
    def is_defined_at_one(self) -> bool:
        r"""Whether the growth has a value at `N = 1`, where `\log N` vanishes."""
        _, log_power = exponents_of(self.growth)
        return log_power.sign() >= 0

    def is_one(self) -> bool:
        """Tell whether this is the number 1. The neutral elements `O(1)` and `B(1)` are not."""
        return self.is_exact() and self == self.parent().one()

    def is_idempotent(self) -> bool:
        """Tell whether this is the number 1, since no term is zero."""
        return self.is_one()

    def is_little_o_of_one(self) -> bool:
        """Tell whether the growth tends to zero. Then so does the term, since all coefficients are bounded."""
        return bool(self.growth.is_lt_one())

    def subs(self, *args: Any, **kwds: Any) -> NoReturn:
        """Refuse, where Sage would return the term unchanged."""
        raise TypeError("cannot substitute into a term: convert it into its asymptotic ring first")

    substitute = subs
