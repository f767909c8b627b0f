r"""Exact decisions about one fluctuation at a tie: whether it is constant, and whether it is continuous.

In `\Phi_{\lambda, j}(U) = \lambda^{-U} \sum_k (-U)^k F_k(q^U)`, the `F_k` are algebraic at rational `x = q^U`,
while `U` is transcendental unless `x` is *exceptional*. So away from the exceptional points the `F_k` cannot cancel
each other, and the few exceptional points are examined one by one.

Manual: "Terms with jumps", section "Constant and continuous fluctuations".
"""

from __future__ import annotations

from dataclasses import replace
from math import comb

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.rational import Rational
from sage.structure.element import Element

from ..growth.search import bound_growth
from ..pieces.decomposition import Piece
from ..pieces.numeration import Numeration
from ..representations.reduction import column_closure, on_columns, stacked
from ..representations.representation import Representation, direct_sum, power_differences, summatory_representation
from ..representations.summation import sum_and_value
from .scaled_sums import ScaledSums, as_seen_by
from .tails import Side, tail


def _ordinary_span(rep: Representation, whole_cells: bool) -> Matrix:
    """Return a basis, as rows, of the span of the `v(n)` for the positive `n` that are not exceptional.

    With ``whole_cells``, `n + 1` must not be exceptional either. The numbers left out are one digit followed by
    zeros, or by the largest digit alone; every other number leaves such a path somewhere.
    """
    exceptional, largest = Numeration(rep.base).rational_powers(), rep.base - 1
    columns = []
    for first in range(1, rep.base):
        value = rep.matrices[first] * rep.right
        repeated = [0] if first in exceptional else []
        if whole_cells and (first + 1 in exceptional or first == largest):
            repeated.append(largest)
        if not repeated:
            columns.append(value)
            continue
        columns += [a * value for digit, a in enumerate(rep.matrices) if digit not in repeated]
        for digit in repeated:
            path = column_closure([rep.matrices[digit]], rep.matrices[digit] * value).transpose()
            columns += [a * path for other, a in enumerate(rep.matrices) if other != digit]
    return column_closure(rep.matrices, stacked([column.transpose() for column in columns]).transpose())


def _combined(rows: Matrix, logarithm: Rational) -> Matrix:
    """Return the sum of `(-U)^k` times row `k`, where `U` is the logarithm."""
    return matrix(rows.base_ring(), [[(-logarithm) ** k for k in range(rows.nrows())]]) * rows


def constant_value(piece: Piece, log_power: int) -> Element | None:
    """Return the value of a fluctuation, in the field of its eigenvalue, if it is constant; it may be 0."""
    if not piece.numeration.is_integer_base:
        return None
    own, exponent = piece.own_field, piece.power_of_rate
    rows = stacked([comb(j, log_power) * own.log_row(j) for j in range(log_power, piece.chain)])
    # The value at N = 1 is the only candidate.
    value = (rows * own.rep.right)[0, 0]
    if value and exponent is None:
        return None
    power = power_differences(own.rep.base, exponent or 0, own.rep.ring)
    # The first row must sum to value * N^exponent, and the others to 0.
    wanted = stacked([value * power.left] + [0 * power.left] * (rows.nrows() - 1))
    differences = replace(direct_sum([own.rep, power]), left=rows.augment(-wanted))
    sums = summatory_representation(differences)
    if not (sums.left * _ordinary_span(sums, whole_cells=False).transpose()).is_zero():
        return None
    for digit, logarithm in piece.numeration.rational_powers().items():
        if not (_combined(differences.left, logarithm) * sum_and_value(differences, digit)[0]).is_zero():
            return None
    return value


def _limit_at(sums: ScaledSums, digit: int, logarithm: Rational, side: Side) -> Matrix | None:
    r"""Return a limit of `\lambda^U \Phi(U)` at the point `x =` ``digit``, which may be `q` from the left."""
    numeration = sums.piece.numeration
    n = digit * numeration.base**sums.digits
    n, word = (n - 1, (numeration.base - 1,)) if side == "left" else (n, (0,))
    return tail(sums, word).limit(_combined(sums.readout, logarithm), sums.state(n), side)


def _is_continuous_at_exceptional_points(sums: ScaledSums) -> bool:
    numeration = sums.piece.numeration
    for digit, logarithm in numeration.rational_powers().items():
        value = _limit_at(sums, digit, logarithm, None)
        if digit > 1:
            from_left = _limit_at(sums, digit, logarithm, "left")
        else:
            # To the left of U = 0 lies the end of the period, U = 1.
            end = _limit_at(sums, numeration.base, Rational(1), "left")
            from_left = None if end is None else end / sums.piece.own_field.eigenvalue
        if from_left != value or _limit_at(sums, digit, logarithm, "right") != value:
            return False
    return True


def is_continuous(sums: ScaledSums, budget: int) -> bool | None:
    """Decide whether a bounded fluctuation is continuous; return ``None`` if the budget does not suffice."""
    if not _is_continuous_at_exceptional_points(sums):
        return False
    piece = sums.piece
    quotient, _ = as_seen_by(piece.own_field.chain_rows[sums.log_power], piece.own_field.rep)
    ordinary = on_columns(quotient.matrices, _ordinary_span(quotient, whole_cells=True))
    growth = bound_growth(ordinary.matrices, budget)
    if growth.bound.modulus < piece.modulus:
        return True
    return False if growth.lower_modulus >= piece.modulus else None
