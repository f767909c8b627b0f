"""The shapes of formulas that the evaluator looks for: linear ones, and sums of monomials."""

from __future__ import annotations

from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..inputs.recurrences.constants import power
from ..inputs.recurrences.formula import CALLS, EVALUATED, LOGARITHMS, Formula, Kind
from ..inputs.recurrences.pointwise import rational_constant
from ..inputs.recurrences.rules import without_base
from ..support import limits

#: The coefficient of each `n^i k^j c^k`, by `(i, j, c)`.
Monomials = dict[tuple[int, int, Rational], Rational]
CONSTANT, N, K = (0, 0, QQ(1)), (1, 0, QQ(1)), (0, 1, QQ(1))


def is_elementary(formula: Formula) -> bool:
    """Tell whether a formula has no sequence in it, no sum and no bit operation."""
    return not formula.has(*CALLS, *EVALUATED)


def is_irrational(formula: Formula) -> bool:
    """Tell whether an irrational number occurs."""
    return any(node.value not in QQ for node in formula.nodes(Kind.NUMBER))


def is_quasi_polynomial(formula: Formula) -> bool:
    """Tell whether a formula is made of rational numbers and `n` alone, without logarithms."""
    return is_elementary(formula) and not formula.has(*LOGARITHMS) and not is_irrational(formula)


def has_index(formula: Formula, index: object) -> bool:
    """Tell whether the index of a sum occurs."""
    return any(node.value is index for node in formula.nodes(Kind.INDEX))


def line(formula: Formula) -> tuple[Element, Element] | None:
    """Return the real numbers `a` and `b` if the formula is `an + b`."""
    reader, roundings = without_base("n"), formula.nodes(Kind.FLOOR, Kind.CEILING)
    if is_elementary(formula) and not formula.has(*LOGARITHMS) and not any(map(is_irrational, roundings)):
        values = reader.toll(formula, AA if is_irrational(formula) else QQ).parts[()]
        if values.period == 1 and values.degree <= 1 and not reader.start:
            return values.slope, values(0)
    return None


def floors_of_lines(formula: Formula) -> list[tuple[Rational, Rational]]:
    r"""Return `a` and `b` such that the floor of the formula is `\lfloor an + b \rfloor`, if need be for each class."""
    reader = without_base("n")
    if not is_quasi_polynomial(formula) or (values := reader.polynomial(formula).floor()).degree > 1 or reader.start:
        return []
    if single := values.as_floor():
        return [single]
    return [(x[1] / values.period, x[0] - x[1] * c / values.period) for c, x in enumerate(values.pieces)]


def monomials(formula: Formula, index: object) -> Monomials | None:
    """Return a formula as a sum of monomials in `n`, the index `k` and powers `c^k`, if it is one."""
    kind = formula.kind
    if kind is Kind.VARIABLE or (kind is Kind.INDEX and formula.value is index):
        return {N if kind is Kind.VARIABLE else K: QQ(1)}
    if not is_irrational(formula) and (value := rational_constant(formula)) is not None:
        return {CONSTANT: value} if value else {}
    if kind not in (Kind.SUM, Kind.PRODUCT, Kind.POWER):
        return None
    parts = [part for operand in formula.operands if (part := monomials(operand, index)) is not None]
    if len(parts) < len(formula.operands):
        return None
    if kind is Kind.POWER:
        base, exponent = parts
        step, shift = exponent.get(K, 0), exponent.get(CONSTANT, 0)
        if len(base) != 1 or not set(exponent) <= {K, CONSTANT} or step not in ZZ or shift not in ZZ:
            return None
        (((i, j, c), value),) = base.items()
        if (step and (i, j, c) != CONSTANT) or (shift < 0 and (i or j)):
            return None
        ratio = power(value, int(step)) * power(c, int(shift))
        return {(i * int(shift), j * int(shift), ratio): power(value, int(shift))}
    result = parts[0]
    for part in parts[1:]:
        pairs = [*result.items(), *part.items()]
        if kind is Kind.PRODUCT:
            pairs = [((i + u, j + v, c * d), x * y) for (i, j, c), x in result.items() for (u, v, d), y in part.items()]
        limits.integer(len(pairs), "the number of products in a sum", most=limits.MAX_TOLL_PRODUCTS)
        result = {key: value for key, _ in pairs if (value := sum(x for other, x in pairs if other == key))}
    return result
