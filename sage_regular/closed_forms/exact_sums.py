"""The sum below `c k^m + d` as an exact formula in the symbol `m`.

Manual: "Closed forms", section "Sums below powers of the base".
"""

from __future__ import annotations

from itertools import accumulate
from math import ceil, prod

from sage.functions.generalized import kronecker_delta
from sage.rings.integer import Integer
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import QQbar
from sage.structure.element import Element, Expression
from sage.symbolic.function import BuiltinFunction
from sage.symbolic.ring import SR

from .. import storage
from ..number_fields.fields import characteristic_polynomial, to_qqbar
from ..number_fields.roots import Root, embedded_roots
from ..pieces.successor import with_shifted_sums
from ..representations.representation import Representation
from ..representations.summation import sum_and_value
from ..support import limits
from ..symbolic import expressions, sizes

# The roots of a polynomial of higher degree are not written out: Sage would take for ever to add their powers exactly.
_MOST_WRITTEN_DEGREE = 3


class _RootSum(BuiltinFunction):
    """The sum of its first argument over the roots of the second, a monic polynomial without repeated factors."""

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("root sum")

    def _eval_(self, summand: Expression, polynomial: Expression) -> Expression | None:
        summand, (z,) = SR(summand), polynomial.variables()
        if set(summand.variables()) - {z} or not summand.is_polynomial(z):
            return None
        g, f = (QQbar["z"](own.list(z)) for own in (summand, polynomial))
        # The sum of the residues of g f'/f is the coefficient of 1/z at infinity.
        return expressions.number((g * f.derivative() % f)[f.degree() - 1], "the sum")


_root_sum = _RootSum("root_sum", 2)
storage.restores("root sum")(lambda: _root_sum)


def _read(stop: Expression, base: int) -> tuple[Integer, int, int]:
    """Return the integers `c`, `a` and `d` with ``stop`` `= c k^{a m} + d`, or refuse it."""
    m, *others = stop.variables()
    power, *more = [part for part in expressions.summands(stop) if part.variables()] or [stop]
    parts = [(root, exponent) for root, exponent in expressions.factors(power) if (root**exponent).variables()]
    if not (others or more or any(root.variables() or not e.is_polynomial(m) or e.degree(m) > 1 for root, e in parts)):
        steps = [exponent.coefficient(m) for _, exponent in parts]
        limits.integer(ceil(max(map(sizes.rational_part, steps))), f"the factor of {m}", most=limits.MAX_SYMBOLIC_STEP)
        for root, exponent in parts:
            sizes.check_power(root, exponent.subs({m: 0}))
        ratio = prod(root**step for (root, _), step in zip(parts, steps))
        c, d, ratio = (expressions.rational(x) for x in (power.subs({m: 0}), (stop - power).expand(), ratio))
        if c is not None and d is not None and ratio is not None and base <= ratio <= base**limits.MAX_SYMBOLIC_STEP:
            digits = ratio.floor().exact_log(base)
            if ratio == base**digits and c.is_integer() and d.is_integer() and c > 0 and c + d >= 0:
                limits.integer(abs(d), f"the |d| in c*{base}^{m} + d", most=limits.MAX_MODULUS)
                return c.numerator(), int(digits), int(d)
    raise ValueError(
        f"a symbolic N must be a natural number c*{base}^(a*m) + d for all m >= 0, with one symbol m and with integers "
        f"c > 0, 0 < a <= {limits.MAX_SYMBOLIC_STEP} and d >= -c; but it is {stop}"
    )


def _at(z: Expression, coefficients: list[Element]) -> Expression:
    """Return the polynomial with these coefficients at a symbolic number."""
    constants = (expressions.of_root(Root.of(to_qqbar(c)), integer_radicand=True) for c in coefficients)
    return SR.sum(c * z**i for i, c in enumerate(constants)).expand()


def _share(numerator: Polynomial, denominator: Polynomial, factor: Polynomial, count: int, m: Expression) -> Expression:
    """Return the sum of the residues of `x^m` times a fraction at the roots of a factor that it has ``count`` times."""
    roots = factor.parent().quotient(factor)
    root, t = roots.gen(), roots["t"].gen()
    # The pole is series / t^count, and (root + t)^m has the coefficients binomial(m, i) root^(m - i).
    series = numerator(root + t) * denominator(root + t).shift(-count).inverse_series_trunc(count)
    if not root:
        return SR.sum(_at(m, series[count - 1 - i].list()) * kronecker_delta(m, i) for i in range(count))
    binomials = accumulate(range(count - 1), lambda old, i: old * (t - i) / (i + 1), initial=t**0)
    beside_power = t.parent().sum(own * series[count - 1 - i] / root**i for i, own in enumerate(binomials))
    is_written, z = factor.degree() <= _MOST_WRITTEN_DEGREE, SR.symbol("w" if str(m) == "z" else "z")
    values = [expressions.of_root(own, integer_radicand=True) for own in embedded_roots(factor)] if is_written else [z]
    total = SR.sum(_at(x, own.list()) * m**j * x**m for x in values for j, own in enumerate(beside_power))
    return total if is_written else _root_sum(total, _at(z, factor.list()))


def sum_formula(rep: Representation, stop: Expression) -> Expression:
    """Return the sum below a symbolic bound, for a regenerated representation over a number field."""
    start, digits, offset = _read(stop, rep.base)
    limits.integer(rep.dimension * rep.ring.degree(), "for a symbolic N, the dimension", most=limits.MAX_SYMBOLIC_SUM)
    rep = with_shifted_sums(rep, offset) if offset else rep
    # The sums are left C^(a m) V(c). They are the coefficients of x^(-m-1) in a fraction with this denominator.
    step, column = rep.matrix_sum**digits, sum_and_value(rep, start)[0]
    columns = accumulate(range(rep.dimension), lambda old, _: step * old, initial=column)
    values, denominator = [(rep.left * own)[0, 0] for own in columns], characteristic_polynomial(step)
    numerator = (denominator * denominator.parent()(values[::-1])).shift(-len(values))
    numerator, denominator = (own // numerator.gcd(denominator) for own in (numerator, denominator))
    return SR.sum(_share(numerator, denominator, f.monic(), e, stop.variables()[0]) for f, e in denominator.factor())
