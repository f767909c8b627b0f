r"""Bounds for block triangular matrices from bounds for their diagonal blocks.

Each row gets a *majorant*: a polynomial `p(l) = \sum_j K_j \binom{l}{j}` such that the row's absolute sum in a product
of `l` matrices is at most `p(l) R^l`. A block comes after those that its rows reach.

The lemmas are in the manual, "Growth of matrix products", section "The power of the length". They are elementary and
rest on no paper.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import comb, factorial

from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..number_fields.moduli import Modulus
from .bounds import CONSTANT_BITS, NILPOTENT, Bound, best, short_above
from .entries import AbsoluteEntries, DiagonalBlock

# The coefficients of a majorant are rounded up to this many bits, or they would grow along a chain of blocks.
# A rough choice: the loss in thousands of blocks stays below that of the final rounding.
_MAJORANT_BITS = 40

# The coefficients K_0, K_1, ...; the empty list is zero.
Majorant = list[Rational]


def _inflows(entries: AbsoluteEntries, block: DiagonalBlock, known: dict[int, Majorant]) -> list[Majorant]:
    """Return for each row of each matrix the sum of ``abs(entry) * p`` over the columns whose `p` is known."""
    inflows = []
    for row in entries.rows_of(block):
        total: Majorant = []
        for column, entry in row.items():
            if column in known:
                total += [QQ.zero()] * (len(known[column]) - len(total))
                for j, coefficient in enumerate(known[column]):
                    total[j] += entry * coefficient
        inflows.append(total)
    return inflows


def _by_slack(sums: list[Modulus], start: Rational, inflows: list[Majorant], rate: Modulus) -> Majorant | None:
    """Solve ``f_j <= slack * K_j + R K_(j+1)`` for all rows, where the slack is `R` less the row's sum.

    Return ``None`` if a row sum exceeds `R`.
    """
    if any(total > rate for total in sums):
        return None
    rows = [
        (rate.margin_over(total) if total < rate else QQ.zero(), inflow)
        for total, inflow in zip(sums, inflows)
        if inflow
    ]
    # Only a row without slack raises the degree of its inflow.
    degree = max((len(inflow) - 1 if slack else len(inflow) for slack, inflow in rows), default=0)
    majorant = [start]
    for j in range(degree):
        needs = [inflow[j] - slack * majorant[j] for slack, inflow in rows if len(inflow) > j]
        majorant.append(max([QQ.zero(), *needs]) / rate.rational_below)
    # The last coefficient has no successor, so the slack alone must cover the inflow.
    needs = [inflow[degree] / slack for slack, inflow in rows if len(inflow) > degree]
    majorant[degree] = max([majorant[degree], *needs])
    return majorant


def _by_convolution(bound: Bound, start: Rational, inflows: list[Majorant], rate: Modulus) -> Majorant:
    """Sum over the step at which a path leaves a block whose products are at most ``c r^l``."""
    length = max(map(len, inflows))
    largest = [max(inflow[j] for inflow in inflows if len(inflow) > j) for j in range(length)]
    if bound.rate == rate:
        majorant = [start] + [coefficient / rate.rational_below for coefficient in largest]
    elif largest:
        margin = rate.margin_over(bound.rate.simplified)
        majorant = [coefficient / margin for coefficient in largest]
        majorant[0] = max(majorant[0], start)
    else:
        majorant = [start]
    return [bound.constant * coefficient for coefficient in majorant]


def _least(majorants: Iterable[Majorant]) -> Majorant:
    """Return the majorant that is the smallest for long products."""
    return min(majorants, key=lambda majorant: (len(majorant), majorant[::-1]))


def _constant(majorant: Majorant, degree: int) -> Rational:
    """Return `c` with ``p(l) <= c (l+1)^degree``: compare coefficients, by ``binomial(l, j) <= l^j/j!``."""
    return max(coefficient / (factorial(j) * comb(degree, j)) for j, coefficient in enumerate(majorant))


def _top_rate(bounds: Iterable[Bound]) -> Modulus:
    return max((bound.rate for bound in bounds), default=Modulus(0)).simplified


@dataclass(frozen=True, eq=False)
class BlockTriangular:
    """The absolute entries of block triangular matrices `T A_r T^{-1}`, and of `T` and its inverse unless it is 1."""

    entries: AbsoluteEntries
    change: AbsoluteEntries | None = None
    inverse: AbsoluteEntries | None = None

    def _majorant(
        self, block: DiagonalBlock, bound: Bound, known: dict[int, Majorant], rate: Modulus, fading: Rational | int = 0
    ) -> Majorant:
        """Return the better majorant of a block; ``fading`` is `h / (R - S)` for a further inflow `h S^l`."""
        # The empty product leaves the rows of T.
        start = QQ.one() if self.change is None else self.change.norm_above(block)
        inflows = _inflows(self.entries, block, known)
        by_convolution = _by_convolution(bound, start, inflows, rate)
        by_convolution[0] += fading * bound.constant
        options = [by_convolution]
        by_slack = _by_slack(self.entries.row_sums(block), start, inflows, rate)
        if by_slack is not None:
            by_slack[0] += fading
            options.append(by_slack)
        return [short_above(coefficient, _MAJORANT_BITS) for coefficient in _least(options)]

    def _slower_rows(
        self, blocks: Sequence[DiagonalBlock], bounds: Sequence[Bound], rate: Modulus
    ) -> tuple[dict[int, Majorant], Rational]:
        """Bound the rows that reach no block of rate `R` by `K S^l`; return the `K`, and a lower bound of `R - S`."""
        # The depth of such a row is the number of blocks in the longest chain that starts with it.
        depths: dict[int, int] = {}
        slow = []
        for block, bound in zip(blocks, bounds):
            reached = set().union(*self.entries.rows_of(block)) - set(block)
            if reached <= depths.keys() and bound.rate < rate:
                depths.update(dict.fromkeys(block, 1 + max((depths[j] for j in reached), default=0)))
                slow.append((block, bound))
        if not slow:
            return {}, QQ.zero()
        # S lies n/(n+1) of the way from their top rate to R. A chain of n blocks then loses (1 + 1/n)^n, less than
        # a factor e, against the same sums at the rate R.
        depth, slow_rate = max(depths.values()), _top_rate(bound for _, bound in slow)
        margin = rate.margin_over(slow_rate) / (depth + 1)
        between = Modulus.sum([slow_rate, Modulus(depth * margin)])
        known: dict[int, Majorant] = {}
        for block, bound in slow:
            known.update(dict.fromkeys(block, self._majorant(block, bound, known, between)))
        return known, margin

    def _majorants(
        self, blocks: Sequence[DiagonalBlock], bounds: Sequence[Bound], rate: Modulus
    ) -> dict[int, Majorant]:
        """Return a majorant for each row of `T A_w`."""
        slower, margin = self._slower_rows(blocks, bounds, rate)
        known: dict[int, Majorant] = {}
        # The known rows that are not among the slower ones.
        lasting: dict[int, Majorant] = {}
        for block, bound in zip(blocks, bounds):
            majorant = self._majorant(block, bound, known, rate)
            if len(majorant) > 1:
                # The degree may drop if the inflow from slower rows is counted at their own rate.
                slow_inflows = [inflow[0] for inflow in _inflows(self.entries, block, slower) if inflow]
                if slow_inflows:
                    fading = max(slow_inflows) / margin
                    majorant = _least([majorant, self._majorant(block, bound, lasting, rate, fading)])
            known.update(dict.fromkeys(block, majorant))
            if block[0] not in slower:
                lasting.update(dict.fromkeys(block, majorant))
        return known

    def degrees(self, blocks: Sequence[DiagonalBlock], bounds: Sequence[Bound]) -> list[int]:
        """Return the power of `l` that :meth:`bound` proves for the rows of each block."""
        known = self._majorants(blocks, bounds, _top_rate(bounds))
        return [len(known[block[0]]) - 1 for block in blocks]

    def bound(self, blocks: Sequence[DiagonalBlock], bounds: Sequence[Bound]) -> Bound:
        """Return a bound for the `A_r`, given bounds without a power of `l` for the diagonal blocks."""
        rate = _top_rate(bounds)
        if not rate:
            return NILPOTENT
        known = self._majorants(blocks, bounds, rate)
        if self.inverse is None:
            majorants = [known[block[0]] for block in blocks]
        else:
            # The rows of A_w are combinations of those of T A_w.
            majorants = _inflows(self.inverse, range(len(known)), known)
        degree = max(map(len, majorants)) - 1
        constant = max(_constant(majorant, degree) for majorant in majorants)
        return Bound(rate, degree, short_above(constant, CONSTANT_BITS))

    def transposed(self) -> BlockTriangular:
        """Return the same for the transposes of the `A_r`; the order of the blocks is then reversed."""
        if self.change is None or self.inverse is None:
            return BlockTriangular(self.entries.transposed)
        return BlockTriangular(self.entries.transposed, self.inverse.transposed, self.change.transposed)

    def _bound_by_sums(self, blocks: Sequence[DiagonalBlock]) -> Bound:
        return self.bound(blocks, [self.entries.block_bound(block) for block in blocks])

    def quick_bound(self, blocks: Sequence[DiagonalBlock]) -> Bound:
        """Return the better of the bounds that absolute sums give for the matrices and for their transposes."""
        by_rows = self._bound_by_sums(blocks)
        if by_rows.log_power == 0:
            return by_rows
        by_columns = self.transposed()._bound_by_sums(blocks[::-1])
        return best(by_rows, by_columns.times(self.entries.size))
