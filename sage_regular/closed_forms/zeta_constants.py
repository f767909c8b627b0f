r"""The Laurent coefficients of Hurwitz's zeta function at the integers, in a normal form.

Manual: "Closed forms", section "The mean".
"""

from __future__ import annotations

from collections import defaultdict
from math import factorial

from sage.functions.gamma import log_gamma, psi
from sage.functions.log import log
from sage.functions.transcendental import hurwitz_zeta, stieltjes, zeta, zetaderiv
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Expression
from sage.symbolic.constants import euler_gamma, pi
from sage.symbolic.ring import SR

from ..symbolic import expressions


class Constants:
    """Constants written so that those which are equal cancel when an expression is expanded.

    The logarithm of the base, and each constant that Sage cannot evaluate, is a symbol until :meth:`finished`.
    """

    def __init__(self, base: int) -> None:
        self._base = ZZ(base)
        self._factors = dict(self._base.factor())
        self.log_base = SR.symbol()
        self._unknown: dict[tuple[int, Rational, int], Expression] = defaultdict(SR.symbol)

    def logarithm(self, x: Rational | int) -> Expression:
        """Return a logarithm by those of primes; that of the base replaces that of its largest prime."""
        x = QQ(x)
        prime = max(self._factors)
        share = QQ(x.valuation(prime)) / self._factors[prime]
        others = {*(x.numerator() * x.denominator()).prime_divisors(), *self._factors} - {prime}
        return share * self.log_base + SR.sum(
            (x.valuation(other) - share * self._base.valuation(other)) * log(SR(other)) for other in others
        )

    def _log_gamma(self, x: Rational) -> Expression:
        r"""Return `\log \Gamma(x)`; halves, thirds, quarters and sixths need only `\Gamma(1/3)` and `\Gamma(1/4)`."""
        log_two, denominator = self.logarithm(2), x.denominator()
        if denominator <= 2:
            return log(pi) / 2 if denominator == 2 else SR.zero()
        if denominator in (3, 4, 6) and 2 * x > 1:
            # This is the reflection formula; the square of the sine is rational.
            sine_squared = {3: QQ((3, 4)), 4: QQ((1, 2)), 6: QQ((1, 4))}[denominator]
            return log(pi) - self.logarithm(sine_squared) / 2 - self._log_gamma(1 - x)
        if denominator == 6:
            # This is the duplication formula.
            return (1 - 2 * x) * log_two + log(pi) / 2 + self._log_gamma(2 * x) - self._log_gamma(x + QQ((1, 2)))
        return log_gamma(SR(x))

    def zeta(self, point: int, offset: Rational, exponent: int) -> Expression:
        r"""Return the coefficient of `\varepsilon` to this exponent in `\zeta(` ``point`` `+ \varepsilon`, ``offset``).

        The offset 0 stands for the constant function 1.
        """
        if not offset:
            return SR(int(exponent == 0))
        if exponent < 0:
            return SR(int(point == 1))
        if exponent == 0 and point == 1:
            return SR(euler_gamma) if offset == 1 else -psi(SR(offset))
        if exponent == 0:
            return zeta(SR(point)) if offset == 1 else hurwitz_zeta(SR(point), SR(offset))
        if exponent == 1 and point == 0:
            # This is Lerch's formula.
            return self._log_gamma(offset) - (self.logarithm(2) + log(pi)) / 2
        if offset != 1:
            return self._unknown[point, offset, exponent]
        derivative = (-1) ** exponent * stieltjes(SR(exponent)) if point == 1 else zetaderiv(exponent, SR(point))
        return derivative / factorial(exponent)

    def finished(self, total: Expression) -> Expression | None:
        """Return the expression by powers of the logarithm of the base, or ``None`` if Sage cannot evaluate it."""
        by_power: dict[int, Expression] = defaultdict(SR.zero)
        for summand in expressions.summands(total):
            power = int(summand.degree(self.log_base))
            by_power[power] += summand / self.log_base**power
        if any(part.variables() for part in by_power.values()):
            return None
        return SR.sum(part * log(SR(self._base)) ** power for power, part in by_power.items())
