"""Bounds for matrices as a user gives them, whose entries may be too costly for exact work.

The field of the entries has an allowance of its own, in proportion to the budget. If the exact search cannot start, or
is slowed down by the entries and does not decide the radius, the diagonal blocks are bounded from balls. See the
manual, "Growth of matrix products", sections "Rounded entries" and "The budget".
"""

from __future__ import annotations

import logging
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sage.arith.functions import lcm
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..languages.language import Word
from ..number_fields.common_field import field_within_budget
from ..number_fields.fields import FieldElement
from ..number_fields.moduli import Modulus
from ..number_fields.unevaluated import Unevaluated, enclosure, key_of
from ..support.progress import tracked
from . import costs
from .bounds import Bound, Growth, ball_above, best, short_above
from .budget import FREE_UNITS, Limit, LimitReachedError
from .entries import AbsoluteEntries, DiagonalBlock
from .rounding import rounded_growth
from .search import bound_growth
from .traces import BALL_BITS
from .triangular import BlockTriangular

logger = logging.getLogger(__name__)

# All constants here are rough choices, on which no proof depends.

# The field of the entries may take this many budgets. The default one then pays for the degree 24, as for the entries
# of two rotations by pi/7 and pi/5.
_BUDGETS_FOR_FIELD = 2
# Entries of a higher degree, or with more bits, make exact steps so dear that rounded ones may get further.
_EASY_DEGREE, _EASY_BITS = 4, 256
# An entry whose formula cancels more than so many bits keeps a wide ball.
_MOST_BITS = 4096
# The bits of an upper bound for the absolute value of an entry.
_ENTRY_BITS = 64
# A common denominator is computed if the denominators have at most so many bits together.
_MOST_DENOMINATOR_BITS = 200_000

Position = tuple[int, int]


def _common_bits(fractions: Sequence[Rational]) -> int:
    """Return the length of some fractions over their common denominator, or a bound that is quicker to find."""
    denominators = {x.denominator() for x in fractions}
    total = sum(int(own.nbits()) for own in denominators)
    common = total if total > _MOST_DENOMINATOR_BITS else int(lcm(list(denominators)).nbits())
    return max([common, *(int(x.numerator().nbits()) for x in fractions)])


@dataclass(frozen=True, eq=False)
class UserMatrices:
    """Square matrices of one size, each by those of its entries that are not seen to be zero."""

    size: int
    entries: list[dict[Position, Unevaluated]]

    def restricted(self, block: DiagonalBlock) -> UserMatrices:
        """Return a diagonal block of each matrix."""
        places = [(row, column, (i, j)) for row, i in enumerate(block) for column, j in enumerate(block)]
        return UserMatrices(len(block), [{(r, c): a[old] for r, c, old in places if old in a} for a in self.entries])

    def exact(self, units: int) -> tuple[list[Matrix], bool] | None:
        """Return the matrices over their field, if these units pay for it and for their absolute row sums.

        Also tell whether exact steps with them are about as quick as with small integers.
        """
        limit = Limit(units, "field of the entries")
        try:
            found = field_within_budget([x for a in self.entries for x in a.values()], limit.charge)
            if found is None:
                return None
            field, source = found[0], iter(found[1])
            entries = [{position: next(source) for position in a} for a in self.entries]
            bits = max(_charge_first_bound(list(a.values()), field.degree(), limit) for a in entries)
        except LimitReachedError:
            return None
        is_easy = limit.spent <= FREE_UNITS and field.degree() <= _EASY_DEGREE and bits <= _EASY_BITS
        return [matrix(field, self.size, self.size, a, sparse=False) for a in entries], is_easy

    @cached_property
    def balls(self) -> list[dict[Position, ComplexBall]]:
        """A ball around each entry."""
        known: dict[Hashable, ComplexBall] = {}

        def ball(number: Unevaluated) -> ComplexBall:
            key = key_of(number)
            if key not in known:
                known[key] = enclosure(number, BALL_BITS, _MOST_BITS)
            return known[key]

        return [{position: ball(x) for position, x in tracked(a.items(), "entries")} for a in self.entries]

    def ball_matrices(self, block: DiagonalBlock) -> list[Matrix]:
        """Return a diagonal block of each matrix in balls."""
        field = ComplexBallField(BALL_BITS)
        return [
            matrix(field, len(block), len(block), [a.get((i, j), field.zero()) for i in block for j in block])
            for a in self.balls
        ]

    def absolute_entries(self) -> AbsoluteEntries:
        """Return upper bounds for the absolute entries; a short fraction is its own."""
        rows: list[list[dict[int, Rational]]] = [[{} for _ in self.entries] for _ in range(self.size)]
        for digit, (a, balls) in enumerate(zip(self.entries, self.balls)):
            for (i, j), x in a.items():
                is_short = isinstance(x, Rational) and x.height().nbits() <= _EASY_BITS
                above = abs(x) if is_short else short_above(ball_above(abs(balls[i, j])), _ENTRY_BITS)
                if above:
                    rows[i][digit][j] = above
        return AbsoluteEntries(rows, {})


def _charge_first_bound(entries: Sequence[FieldElement], degree: int, limit: Limit) -> int:
    """Charge for the absolute values and the row sums of one matrix, and return the length of its entries."""
    fractions = entries if degree == 1 else [c for x in entries for c in x.list()]
    bits = _common_bits(fractions)
    if bits > _EASY_BITS:
        limit.charge(costs.long_fraction(bits) + sum(costs.long_fraction(int(x.height().nbits())) for x in fractions))
    if degree > 1:
        irrational = {tuple(x.list()) for x in entries if not x.is_rational()}
        limit.charge(costs.absolute_values(len(irrational), degree, bits))
    return bits


def _better(first: Growth | None, second: Growth) -> Growth:
    """Return the better of the lower bounds and the better of the upper ones."""
    if first is None:
        return second
    lower = second if second.lower > first.lower else first
    return Growth(lower.lower, lower.word, best(first.bound, second.bound))


def _exact_search(matrices: UserMatrices, budget: int) -> tuple[Growth | None, bool]:
    """Search on the exact entries if the budget pays for their field; also tell whether rounded ones are of no use."""
    exact = matrices.exact(FREE_UNITS + _BUDGETS_FOR_FIELD * budget)
    if exact is None:
        logger.info("exact work on the entries of dimension %s is too dear for a budget of %s", matrices.size, budget)
        return None, False
    over_field, is_easy = exact
    growth = _presentable(bound_growth(over_field, budget))
    # With the exact radius, the blocks on their own might still give a lower power of the length.
    return growth, is_easy or (growth.is_exact and not growth.bound.log_power)


def _presentable(growth: Growth) -> Growth:
    """Round up a rate that is only a bound, if it is a sum of so high a degree that no one could compare it."""
    if growth.is_exact or not growth.bound.rate.has_sums or growth.bound.rate.minimal_polynomial is not None:
        return growth
    # A shorter search may have ended with a bound between this sum and its rounding, and must not be the better one.
    # So all bounds that were met compete, each rounded in the same way.
    met = (*growth.bounds_met, *growth.rough_bounds)
    # One that is above the rounded sum cannot win, which spares the search for its polynomial.
    rounded_sum = growth.bound.modulus
    rivals = [bound for bound in met if bound.rate <= rounded_sum]
    return replace(growth, bound=best(*(replace(bound, rate=bound.modulus) for bound in rivals)))


def _of_fractions(numbers: Sequence[Unevaluated], budget: int) -> Growth | None:
    """Return the radius of a block of dimension 1 if its entries are fractions; only long denominators are dear."""
    if not all(isinstance(x, Rational) for x in numbers):
        return None
    if sum(costs.long_fraction(int(x.denominator().nbits())) for x in numbers) > FREE_UNITS + budget:
        return None
    digit = max(range(len(numbers)), key=lambda digit: abs(numbers[digit]))
    rate = Modulus(abs(numbers[digit]))
    return Growth(rate, (digit,), Bound(rate, 0, 1))


def _block_growth(matrices: UserMatrices, block: DiagonalBlock, budget: int) -> Growth:
    """Return bounds for a diagonal block, the upper one without a power of the length."""
    own = matrices.restricted(block)
    if own.size == 1 and (growth := _of_fractions([a.get((0, 0), QQ.zero()) for a in own.entries], budget)):
        return growth
    # If the block is the whole matrix, the caller has made the exact search already.
    is_whole = own.size == matrices.size
    exact = None if is_whole else _exact_search(own, budget)[0]
    # Theorem 10 joins bounds c R^l that hold for all lengths. One with a power of the length or the rate 0 is not such.
    joinable = [met for met in exact.bounds_met if met.rate and not met.log_power] if exact else []
    # Bounds only improve, so the last is the best. If it has the rate of a word, rounded entries cannot beat it.
    if exact is not None and exact.is_exact and joinable and joinable[-1].rate == exact.lower:
        return exact
    rounded = rounded_growth(matrices.ball_matrices(block), budget)
    bound = best(rounded.bound, *(replace(met, rate=met.modulus) for met in joinable))
    return replace(_better(exact, rounded), bound=bound)


def _growth_by_blocks(matrices: UserMatrices, budget: int) -> Growth:
    """Return bounds that need no field for all entries."""
    entries = matrices.absolute_entries()
    blocks = entries.components()
    bounds = [entries.block_bound(block) for block in blocks]
    # Numbers share one budget, and so do the larger blocks.
    large = sum(len(block) > 1 for block in blocks)
    lower = Modulus(0)
    word: Word = (0,)
    for index in tracked(sorted(range(len(blocks)), key=lambda i: bounds[i].rate, reverse=True), "blocks"):
        if not bounds[index].rate or bounds[index].rate < lower:
            break
        sharers = large if len(blocks[index]) > 1 else len(blocks) - large
        growth = _block_growth(matrices, blocks[index], budget // sharers)
        bounds[index] = best(bounds[index], growth.bound)
        if growth.lower > lower:
            lower, word = growth.lower, growth.word
    return Growth(lower, word, BlockTriangular(entries).bound(blocks, bounds))


def growth_of(matrices: UserMatrices, budget: int) -> tuple[Growth, bool]:
    """Return the better bounds of the searches on exact and on rounded entries.

    Also tell whether they rest on rounded entries alone, as the field was too dear.
    """
    exact, is_final = _exact_search(matrices, budget)
    if exact is not None and is_final:
        return exact, False
    logger.info("the search goes on with rounded entries")
    return _better(exact, _growth_by_blocks(matrices, budget)), exact is None
