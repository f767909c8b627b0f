r"""The Mellin transform behind the Fourier coefficients, as a finite sum of powers and Hurwitz zeta functions.

Manual: "Closed forms", section "Fourier coefficients". For the sum of digits this is the formula of Delange (1975).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import factorial
from typing import NamedTuple, TypeAlias

from sage.matrix.matrix0 import Matrix
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..pieces.decomposition import Piece
from .certificates import Certificate, certificate
from .chains import Chain
from .splines import Coefficients, Spline, substituted

# No formula is put together from more summands than this.
_MOST_SUMMANDS = 100_000


class Kernel(NamedTuple):
    r"""The function ``scale`` `^{-s} \zeta(s -` ``shift``, ``offset`` `) / (s (s-1) \cdots (s -` ``order`` `))`.

    With the offset 0 there is no zeta function.
    """

    order: int
    scale: Rational
    shift: int = 0
    offset: Rational = QQ.zero()


# Each kernel has a column of coefficients, one for each row of the chain.
KernelTerm: TypeAlias = tuple[Kernel, Matrix]
KernelSum: TypeAlias = dict[Kernel, Matrix]


def collected(summands: Iterable[KernelTerm]) -> KernelSum:
    """Return the sum, with each kernel once and no zero column."""
    total: KernelSum = {}
    for kernel, column in summands:
        total[kernel] = total[kernel] + column if kernel in total else column
    return {kernel: column for kernel, column in total.items() if not column.is_zero()}


def _jumps(spline: Spline) -> dict[tuple[Rational, int], Matrix]:
    """Return, by knot and order, the jumps of the derivatives of a spline that is 0 outside its knots."""
    jumps: dict[tuple[Rational, int], Matrix] = {}
    for start, end, polynomial in spline.intervals():
        for knot, sign in ((start, 1), (end, -1)):
            for order, taylor in enumerate(substituted(polynomial, 1, knot)):
                jumps[knot, order] = jumps.get((knot, order), 0 * taylor) + sign * factorial(order) * taylor
    return {key: jump for key, jump in jumps.items() if not jump.is_zero()}


def _power(order: int, x: Rational, jump: Matrix) -> KernelTerm:
    """Return the transform of a single jump of the derivative of this order."""
    return Kernel(order, x), x**order * jump


def _first_period(found: Certificate) -> Iterator[KernelTerm]:
    r"""Yield the transform of `W V(n) + p(\theta) v(n)` on `[1, q)`."""
    jumps = _jumps(found.spline)
    for n, total, column in found.chain.first_cells():
        yield _power(0, QQ(n), total)
        yield _power(0, QQ(n + 1), -total)
        for (theta, order), rows in jumps.items():
            yield _power(order, n + theta, rows * column)


def _progression(order: int, scale: Rational, offset: Rational, polynomial: Coefficients) -> Iterator[KernelTerm]:
    """Yield the transform of jumps of the height ``polynomial(y)`` at ``scale * y``, for y = offset, offset + 1, ..."""
    for exponent, coefficient in enumerate(polynomial):
        if offset > 1:
            # Hurwitz's function is started one step earlier, and that step is taken away.
            yield _power(order, scale * (offset - 1), -((offset - 1) ** exponent) * coefficient)
        yield Kernel(order, scale, order + exponent, offset - int(offset > 1)), scale**order * coefficient


def _all_periods(found: Certificate) -> Iterator[KernelTerm]:
    r"""Yield the transform of `g(\theta) v(n)` on `[1, \infty)`, for the defect `g`."""
    chain, period, base = found.chain, found.periodic.period, found.chain.base
    first_columns = [(n, column) for n, _, column in chain.first_cells()]
    # An entry stands for the jumps of the height rows * v(n) at scale * (n + theta), for all n >= 1.
    waiting = [(order, QQ.one(), theta, rows) for (theta, order), rows in _jumps(found.defect).items()]
    while waiting:
        order, scale, theta, rows = waiting.pop()
        polynomials = found.periodic.polynomials(rows)
        if polynomials is None:
            # Split off the last digit. The rows are periodic, so they are pure after finitely many digits.
            for n, column in first_columns:
                yield _power(order, scale * (n + theta), rows * column)
            children = enumerate(rows * a for a in chain.rep.matrices)
            waiting += [(order, base * scale, (digit + theta) / base, child) for digit, child in children if child]
        elif found.periodic.terms:
            for first in range(1, period + 1):
                polynomial = substituted(polynomials[first % period], period, -theta)
                yield from _progression(order, scale * period, (first + theta) / period, polynomial)


@lru_cache(maxsize=64)
def transform(piece: Piece, log_power: int) -> tuple[Chain, KernelSum] | None:
    """Return the chain of a fluctuation and its transform, if there is a certificate."""
    found = certificate(piece, log_power, elementary=True) or certificate(piece, log_power, elementary=False)
    if found is None:
        return None
    summands = list(_first_period(found))
    for count, summand in enumerate(_all_periods(found)):
        if count > _MOST_SUMMANDS:
            return None
        summands.append(summand)
    return found.chain, collected(summands)
