"""Rounded logarithms: how they are recognised, and their representations.

See "Rounded logarithms" in doc/method/derivation.rst.
"""

from __future__ import annotations

from collections.abc import Iterator

from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ...representations.representation import Representation
from ...support import limits
from .constants import power
from .faults import Source
from .formula import Formula, Kind, number, total
from .pointwise import rational_constant


def _flattened(formula: Formula, kind: Kind) -> Iterator[Formula]:
    """Yield the operands of nested sums, or of nested products."""
    if formula.kind is kind:
        for operand in formula.operands:
            yield from _flattened(operand, kind)
    else:
        yield formula


def _logarithm(formula: Formula) -> tuple[Formula, int] | None:
    """Return `x` and the integer `b^e` if the formula is `log(x) / (e log(b))`."""
    arguments, bases, scale = [], [], QQ(1)
    for factor in _flattened(formula, Kind.PRODUCT):
        inverted = factor.kind is Kind.POWER and rational_constant(factor.operands[1]) == -1
        if factor.kind is Kind.LOG:
            arguments.append(factor.operands[0])
        elif inverted and factor.operands[0].kind is Kind.LOG:
            bases.append(rational_constant(factor.operands[0].operands[0]))
        elif (value := rational_constant(factor)) is not None:
            scale *= value
        else:
            return None
    if len(arguments) != 1 or len(bases) != 1 or scale.numerator() != 1:
        return None
    if bases[0] is None or bases[0] not in ZZ or bases[0] < 2:
        return None
    base = power(bases[0], int(scale.denominator()))
    return arguments[0], int(limits.integer(base, "the base of the logarithm", most=limits.MAX_MODULUS))


def rounded(kind: Kind, operand: Formula, source: Source) -> Formula:
    """Return the floor or the ceiling of a formula, which may be a logarithm plus an integer."""
    summands = list(_flattened(operand, Kind.SUM))
    with_log = [summand for summand in summands if summand.has(Kind.LOG)]
    if len(with_log) == 1 and (logarithm := _logarithm(with_log[0])):
        others = [rational_constant(summand) for summand in summands if summand is not with_log[0]]
        if all(other is not None and other in ZZ for other in others):
            argument, base = logarithm
            log_kind = Kind.FLOOR_LOG if kind is Kind.FLOOR else Kind.CEILING_LOG
            return total(source, Formula(log_kind, (argument,), source, base), *map(number, others))
    return Formula(kind, (operand,), source)


def length_representation(
    base: int, log_base: int, threshold: int, ratio: Element | None, ring: Parent
) -> Representation:
    """Return `g(m)`, the number of digits of ``m // threshold`` in ``log_base``, or else ``ratio`` to that power.

    ``log_base`` is `k^e`. With `G(m)` the number of digits in base `k`, the vector holds the sequence times
    `[G(m) = p \\bmod e]` for each `p`, then these brackets themselves, then `[m = i]` for small `i`.
    """
    period = int(ZZ(log_base).exact_log(base))
    small = (threshold - 1) // base + 1
    size = 2 * period + small
    limits.check_size(base, size)
    # One more digit in base k moves p on. It adds a digit in log_base if p was 0.
    step = matrix(ring, size, size)
    for p in range(period):
        following = (p + 1) % period
        step[following, p] = ratio if p == 0 and ratio is not None else 1
        step[period + following, period + p] = 1
    if ratio is None:
        step[1 % period, period] = 1
    # The vector below the threshold, but for the entries [m = i].
    below = matrix(ring, size, 1, {(0, 0): int(ratio is not None), (period, 0): 1}, sparse=False)
    defect = below - step * below
    matrices = [matrix(ring, step) for _ in range(base)]
    for m in range(threshold):
        column = 2 * period + m // base
        matrices[m % base][:, column] = defect
        if m < small:
            matrices[m % base][2 * period + m, column] = 1
    right = below + matrix(ring, size, 1, {(2 * period, 0): 1}, sparse=False)
    left = matrix(ring, 1, size, [1] * period + [0] * (size - period))
    return Representation(tuple(matrices), left, right)
