"""The best bounds for the products of a set of matrices that a budget allows.

This module only decides what is tried, and in which order; the proofs are in those that it calls. See the manual,
"Growth of matrix products", section "The search". It reports its steps to the logger ``sage_regular.growth``.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import count
from math import isqrt
from typing import Any

import numpy as np
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..languages.language import Word
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..support import limits
from . import costs
from .attempts import ExtremalAttempts, RationalAttempts, extremal_polytope
from .basis import MatricesInBasis, is_nilpotent, refined, restricted
from .bounds import NILPOTENT, RATE_BITS, Bound, Growth, best, short_above
from .budget import FREE_UNITS, Budget, Limit, LimitReachedError
from .entries import DiagonalBlock, entry_modulus
from .euclidean import branch_and_bound, ellipsoid_bound
from .fast_words import MAX_POLYTOPE_DIMENSION, WordSearch, distinct, shortest_first
from .length_power import least_power
from .traces import BALL_BITS, rate_below
from .weights import weighted_bound
from .word_rates import jordan_power, reaches

__all__ = ["DEFAULT_BUDGET", "bound_growth", "checked_budget", "quick_bound", "rough_bounds_below"]

logger = logging.getLogger(__name__)

# All constants here are rough choices, and so is the divisor in each ``budget.share``: a step that is cheap where it
# succeeds gets a small share, and each leaves enough for those after it. None of them enters a proof.

DEFAULT_BUDGET = 200_000
# The first pass of a search plans with the default budget, and each further pass with so many times more.
_PASS_FACTOR = 4
# In a pass, the first certificates and the first rational rate get these parts, so that a search that is cut off
# early has them.
_EARLY_PROOF_DIVISOR, _EARLY_APPROACH_DIVISOR = 24, 20
# The certificates of the second round get this part. It is fitted to the published sets of dimension 20 in the tests.
_MAIN_PROOF_DIVISOR = Fraction(5, 3)

# The depth and the width of the beam: at a first glance, in the first round, and the limits in the second round.
_GLANCE = (4, 8)
_FIRST_ROUND = (16, 24)
_LEAST_EFFORT, _MAX_DEPTH, _MAX_WIDTH = 24, 200, 5000

# A block that is slower than the best word is bounded halfway between, at a rate with so many bits, if that leaves
# this factor of room.
_HALFWAY_BITS, _LEAST_ROOM = 10, QQ((101, 100))
# If the radius stays unknown, branch and bound aims at this multiple of the lower bound, with so many bits.
_CLOSE, _CLOSE_BITS = QQ((4097, 4096)), 16
# Then polytopes aim at the multiples 1 + 2^-n for these n, with n and a few more bits.
_CLOSENESS, _SPARE_BITS = range(2, 40), 4

# So many words of the best rate are passed on; so many single matrices are tested for Jordan blocks; so many are
# candidates for the top rate of blocks that are merged.
_MAX_BEST_WORDS, _JORDAN_LETTERS, _MERGING_LETTERS = 16, 4, 8
# A constant within this factor of the least possible one is left as it is.
_TOLERATED_FACTOR = 8
# With entries of at most so many bits, a matrix is tested for the upper bound as an eigenvalue at any budget.
_PLAIN_BITS = 256
# At the end of a search, the rate of each word that has been the best may take this many budgets. The default one then
# pays for a matrix of dimension 2 over a field of degree 100, if the entries of all matrices have a few bits.
_BUDGETS_FOR_RATE = 2
# A search that ends undecided is followed by rough ones with these units, as far as the budget is at least the given
# part of them. Their rates are raised by this factor.
_ROUGH_UNITS, _ROUGH_DIVISOR, _ABOVE = (256, 1024, 4096), 4, 1 + QQ(2) ** -20


def checked_budget(budget: Any) -> int:
    """Return the budget that a user asks for; ``None`` stands for the default."""
    return DEFAULT_BUDGET if budget is None else int(limits.integer(budget, "the budget", 0))


def pass_sizes() -> Iterator[int]:
    """Yield the units that the passes of a search plan with."""
    return (DEFAULT_BUDGET * _PASS_FACTOR**number for number in count())


def _second_round(units: int) -> tuple[int, int]:
    """Return the depth and the width of a beam that uses about a twelfth of these units, at one for each word."""
    depth = min(max(_LEAST_EFFORT, isqrt(units) // 4), _MAX_DEPTH)
    width = min(max(_LEAST_EFFORT, units // (12 * depth)), _MAX_WIDTH)
    return depth, width


class _BlockSearch:
    """A diagonal block, with the best bound and the best words found for it."""

    def __init__(self, basis: MatricesInBasis, indices: DiagonalBlock) -> None:
        self.basis, self.indices = basis, indices
        self.bound = basis.entries.block_bound(indices)
        self.was_searched = False
        # The latest attempts at polytopes, which go on if the same is asked for again.
        self._extremal: ExtremalAttempts | None = None
        self._rational: RationalAttempts | None = None

    @property
    def size(self) -> int:
        return len(self.indices)

    @cached_property
    def words(self) -> WordSearch:
        return WordSearch(restricted(self.basis.matrices, self.indices))

    @property
    def letters(self) -> list[Matrix]:
        return list(self.words.letters.values())

    def consider(self, method: str, bound: Bound | None) -> None:
        """Keep the bound that a method has found, if it is better."""
        if bound is None:
            logger.debug("block of dimension %s: no bound from %s", self.size, method)
        else:
            logger.info("block of dimension %s: %s proves the rate %s", self.size, method, bound.rate)
        self.bound = best(self.bound, bound)

    def find_words(self, depth: int, width: int, ceiling: Modulus, budget: Budget) -> None:
        """Look for better words, given an upper bound for the rate of all blocks."""
        self.was_searched = True
        ceiling = min(ceiling, self.bound.rate)
        if self.size > 1:
            self.words.search(depth, width, ceiling, budget)
        elif not self.words.best:
            # Among numbers the largest is the best word, and its own bound.
            moduli = [entry_modulus(a[0, 0]) for a in self.words.matrices]
            digit = max(range(len(moduli)), key=moduli.__getitem__)
            self.bound = Bound(self.words.evaluate((digit,), ceiling), 0, 1)

    def prove_own_rate(self, budget: Budget) -> None:
        """Try to prove that no word beats the best ones found."""
        rate = self.words.rate
        if rate and self.bound.rate > rate:
            self.consider("an ellipsoid", ellipsoid_bound(self.letters, rate, budget.share(4)))
            if self.bound.rate > rate:
                if self._extremal is None or self._extremal.words != self.words.best:
                    self._extremal = ExtremalAttempts(self.words.matrices, self.words.best, rate)
                self.consider("a polytope", self._extremal.advance(budget))

    def prove_rational(self, goal: Rational, budget: Budget) -> bool:
        """Try a polytope at a positive rational rate, and tell whether it is invariant."""
        if self._rational is None or self._rational.rate != goal:
            self._rational = RationalAttempts(self.letters, goal)
        bound = self._rational.advance(budget)
        self.consider("a polytope", bound)
        return bound is not None

    def prove_below(self, rate: Modulus, budget: Budget) -> None:
        """Try to prove a rate below this one, which is above that of the block's best words."""
        goal = short_above((self.words.rate.rational_above + rate.rational_above) / 2, _HALFWAY_BITS)
        if Modulus(goal * _LEAST_ROOM) < rate:
            self.consider("branch and bound", branch_and_bound(self.letters, goal, budget.share(8)))
            if self.bound.rate >= rate:
                self.consider("a weighted norm", weighted_bound(self.letters, budget.share(8)))
            if self.bound.rate >= rate:
                self.prove_rational(goal, budget.share(2))
        if self.bound.rate >= rate:
            self.prove_own_rate(budget)

    def approach(self, rate: Modulus, budget: Budget) -> Iterator[None]:
        """Prove a rational rate as little above this one as the budget allows; yield after each certificate."""
        # Weights matter most where there will be no polytope.
        share = budget.share(4 if self.size > MAX_POLYTOPE_DIMENSION else 64)
        self.consider("a weighted norm", weighted_bound(self.letters, share))
        yield
        goal = short_above(rate.rational_above * _CLOSE, _CLOSE_BITS)
        self.consider("branch and bound", branch_and_bound(self.letters, goal, budget.share(3)))
        yield
        for closeness in _CLOSENESS:
            factor = 1 + QQ(2) ** -closeness
            goal = short_above(rate.rational_above * factor, closeness + _SPARE_BITS)
            # A polytope is worth its cost if it about halves the distance to the lower bound.
            if goal and self.bound.rate > Modulus(goal * factor):
                if not self.prove_rational(goal, budget):
                    return
                yield


class _Search:
    """The state of a search: the best word with its rate ``lower``, the best bound, and the present blocks.

    The search can be cut off wherever it spends, so ``lower`` and ``bound`` are true at all times, and only improve.
    """

    def __init__(self, basis: MatricesInBasis, bound: Bound) -> None:
        # The bounds that have been the best one.
        self.bounds, self.lower = [bound], Modulus(0)
        self.word: Word = (0,)
        # The words that have been the best one, or looked so and were too dear to evaluate.
        self.words_met: list[Word] = [self.word]
        self.original, self.is_split = basis, False
        self.use(basis)

    def use(self, basis: MatricesInBasis) -> None:
        """Go on in this basis."""
        self.basis = basis
        self.blocks = [_BlockSearch(basis, indices) for indices in basis.blocks]

    @property
    def bound(self) -> Bound:
        return self.bounds[-1]

    def keep(self, bound: Bound | None) -> None:
        """Keep a bound for the given matrices if it is better."""
        if bound is not None and best(self.bound, bound) is not self.bound:
            self.bounds.append(bound)

    @property
    def is_exact(self) -> bool:
        return self.lower == self.bound.rate

    @property
    def is_finished(self) -> bool:
        return self.is_exact and self.bound.log_power == 0

    def contenders(self) -> list[_BlockSearch]:
        """Return the blocks not yet known to grow slower than the best word, the largest bounds first."""
        blocks = [block for block in self.blocks if block.bound.rate and block.bound.rate >= self.lower]
        return sorted(blocks, key=lambda block: block.bound.rate, reverse=True)

    def find_words(self, depth: int, width: int, budget: Budget, ties: bool = True) -> None:
        """Search the blocks for better words; with ``ties``, go on when the radius is known."""
        for block in self.contenders():
            if self.is_finished or block.bound.rate < self.lower or (self.is_exact and not ties):
                return
            if block.bound.rate == self.lower and not budget.spend(costs.tied_block(len(self.basis.matrices))):
                continue
            block.find_words(depth, width, self.bound.rate, budget)
            if block.words.unpaid is not None and block.words.unpaid not in self.words_met:
                self.words_met.append(block.words.unpaid)
            for word in block.words.best:
                order = block.words.rate.compare(self.lower)
                if order > 0 or (order == 0 and len(word) < len(self.word)):
                    self.lower, self.word = block.words.rate, word
                    self.words_met.append(word)
                    logger.info("the best word so far has length %s and the rate %s", len(word), self.lower)

    def assemble(self) -> None:
        """Join the bounds of the blocks."""
        bounds = [block.bound for block in self.blocks]
        self.keep(self.basis.triangular.bound(self.basis.blocks, bounds))

    def prove(self, budget: Budget) -> bool:
        """Try to bound each block at the rate of the best word or below; tell whether all are."""
        blocks = [block for block in self.contenders() if block.size > 1]
        for position, block in enumerate(blocks):
            # Equal shares, but at least a third: most blocks use little of theirs.
            share = budget.share(min(len(blocks) - position, 3))
            if block.words.rate == self.lower:
                block.prove_own_rate(share)
            else:
                block.prove_below(self.lower, share)
        if blocks or not self.is_exact:
            self.assemble()
        return all(block.bound.rate <= self.lower for block in self.blocks)

    def best_words(self) -> list[Word]:
        """Return short words that attain the lower bound."""
        words = {self.word}
        for block in self.contenders():
            if block.was_searched and block.words.rate == self.lower:
                words.update(block.words.best)
        return shortest_first(words)[:_MAX_BEST_WORDS]

    def single_letters(self, most: int) -> list[Word]:
        return [(digit,) for digit in range(min(len(self.basis.matrices), most))]

    def has_least_power(self, budget: Budget) -> bool:
        """Tell whether the powers of the best word or of one matrix already grow like the bound."""
        matrices = self.basis.matrices
        size, degree = matrices[0].nrows(), matrices[0].base_ring().degree()
        return any(
            budget.spend(costs.jordan_test(size, degree, len(word) * self.basis.bits))
            and jordan_power(matrices, word, self.lower) >= self.bound.log_power
            for word in dict.fromkeys([self.word, *self.single_letters(_JORDAN_LETTERS)])
        )

    def lower_power(self, budget: Budget) -> None:
        """Try to lower the power of the length."""
        words = list(dict.fromkeys(self.single_letters(_MERGING_LETTERS) + self.best_words()))
        bounds = [block.bound for block in self.blocks]
        self.keep(least_power(self.basis, bounds, words, budget))
        logger.info("after removing and merging couplings, the power of the length is %s", self.bound.log_power)

    def lower_constant(self, budget: Budget) -> None:
        """Try one polytope in the given basis: changes of basis and chains of blocks multiply constants."""
        original = self.original
        if self.is_finished and self.bound.rate and (len(self.blocks) > 1 or self.basis is not original):
            # The products of no matrix and of one matrix need this constant.
            least = max(1, original.entries.norm_above() / self.lower.rational_above)
            if self.bound.constant > _TOLERATED_FACTOR * least:
                self.keep(extremal_polytope(original.matrices, self.best_words(), budget))

    def approach(self, budget: Budget) -> None:
        """Bring the upper bound close to the lower one."""
        blocks = [block for block in self.contenders() if block.bound.rate > self.lower]
        for position, block in enumerate(blocks):
            for _ in block.approach(self.lower, budget.share(len(blocks) - position)):
                if all(other.bound.rate < self.bound.rate for other in blocks):
                    self.assemble()
        self.assemble()

    def settle_word(self, units: int) -> None:
        """Take the best of the words met by their rates on all blocks, not only on those that suggested them.

        Whether a rate is exact, and else how many traces it gets, depends only on the given matrices and on ``units``.
        The test whether the upper bound is an eigenvalue also depends on how far the search has got. But if it
        succeeds, that bound is the radius, so a longer search ends with the same rate and tests that.
        """
        size, degree = max(map(len, self.original.blocks)), self.original.matrices[0].base_ring().degree()
        for word in dict.fromkeys(reversed(self.words_met)):
            if self.is_exact:
                return
            is_affordable = costs.exact_rate(size, degree, len(word), len(word) * self.original.bits) <= units
            for rate in self._exact_rates(word) if is_affordable else self._rates_below(word, units):
                if rate > self.lower:
                    self.lower, self.word = rate, word

    def _exact_rates(self, word: Word) -> Iterator[Modulus]:
        """Yield the rate of a word on each block that may still raise the lower bound."""
        for block in self.contenders():
            if not self.is_exact and block.bound.rate > self.lower:
                yield block.words.evaluate(word, self.bound.rate)

    def _rates_below(self, word: Word, units: int) -> Iterator[Modulus]:
        """Yield lower bounds for the rate of a word that take no characteristic polynomial."""
        original, ceiling = self.original, self.bound.rate
        is_plain = original.matrices[0].base_ring() is QQ and original.bits <= _PLAIN_BITS and ceiling.is_fraction
        for indices in original.blocks:
            if self.is_exact or original.entries.block_bound(indices).rate <= self.lower:
                continue
            letters = restricted(original.matrices, indices)
            if is_plain and len(word) == 1 and reaches(letters[word[0]], ceiling.rational):
                yield ceiling
            elif costs.ball_product(len(indices)) <= units:
                balls = ComplexBallField(BALL_BITS)
                yield Modulus(rate_below([to_balls(a, balls) for a in letters], word, units))

    def split_blocks(self, budget: Budget) -> None:
        """Go on in a basis with smaller or better conditioned blocks, if one is found."""
        blocks = [block.indices for block in self.contenders() if block.size > 1]
        basis = refined(self.basis, blocks, budget) if blocks else self.basis
        self.is_split = not budget.was_short
        if basis is not self.basis:
            logger.info("a change of basis gives blocks of the dimensions %s", [len(block) for block in basis.blocks])
            self.keep(basis.quick_bound())
            self.use(basis)

    def round(self, depth: int, width: int, divisor: int | Fraction, budget: Budget) -> bool:
        """Look for words, and then for certificates with a share of the budget; tell whether they match."""
        self.find_words(depth, width, budget.share(3))
        return self.is_finished or self.prove(budget.share(divisor))

    def find_and_prove(self, budget: Budget) -> bool:
        """Look for words and certificates, in a cheap round and a dear one; tell whether they match on all blocks."""
        if self.round(*_FIRST_ROUND, _EARLY_PROOF_DIVISOR, budget):
            return True
        if not self.is_exact:
            self.approach(budget.share(_EARLY_APPROACH_DIVISOR))
        return self.round(*_second_round(budget.left), _MAIN_PROOF_DIVISOR, budget)

    def improve_rates(self, budget: Budget) -> None:
        """Improve the rates and the power of the length."""
        self.find_words(*_GLANCE, budget.share(2), ties=False)
        if self.is_finished:
            logger.info("a short word attains the first bound")
            return
        if self.is_exact:
            if self.has_least_power(budget.share(8)):
                logger.info("a Jordan block shows that the power of the length is the least one")
                return
            # Only the power can still improve.
            budget = budget.share(2)
        elif not self.lower and is_nilpotent(self.basis.matrices, budget.share(2)):
            logger.info("all long products vanish")
            self.keep(NILPOTENT)
            return

        if not self.is_split:
            self.split_blocks(budget.share(3))
        if self.find_and_prove(budget):
            if not self.is_finished or self.basis.change is not None:
                self.lower_power(budget)
        elif not self.is_exact:
            logger.info("no certificate reaches the best word; %s units are left for a rational rate", budget.left)
            self.approach(budget)

    def run(self, limit: Limit) -> None:
        """Make ever larger passes, until more work cannot help or the limit ends the search."""
        for units in pass_sizes():
            budget = Budget(units, limit)
            self.improve_rates(budget)
            self.lower_constant(budget.share(16))
            if self.is_exact and not budget.was_short:
                return
            # The default budget shall end with the first pass, even if that has left something over.
            limit.forgo(max(budget.left, 0))


def quick_bound(matrices: Sequence[Matrix]) -> Bound:
    """Return the bound that the pattern of nonzero entries and the row and column sums give."""
    return MatricesInBasis(matrices).quick_bound()


def _rough_bounds(original: MatricesInBasis, first: Bound, budget: int) -> Iterator[Bound]:
    """Yield rational rates for little work; the first pass comes to those only after some thousand units."""
    search = _Search(original, first)
    for units in _ROUGH_UNITS:
        if units > _ROUGH_DIVISOR * budget:
            return
        search.find_words(*_GLANCE, Budget(units // _ROUGH_DIVISOR))
        search.approach(Budget(units))
        if search.bound.rate < first.rate:
            # Strictly above the radius, such a bound is worse than any that a longer search ends with.
            yield replace(search.bound, rate=Modulus(short_above(search.bound.rate.rational_above * _ABOVE, RATE_BITS)))


def rough_bounds_below(rate: Modulus, matrices: Sequence[Matrix], found: Growth, budget: int) -> Sequence[Bound]:
    """Return the rough bounds for a search that has ``found`` this, even if it has decided the radius without them.

    They may be left out if none can be below ``rate``.
    """
    if not found.is_exact:
        return found.rough_bounds
    letters = distinct(matrices)
    if not letters or rate <= found.lower * Modulus(_ABOVE):
        return ()
    original = MatricesInBasis([a.dense_matrix() for a in letters.values()])
    with np.errstate(all="ignore"):
        return list(_rough_bounds(original, found.bounds_met[0], int(budget)))


def bound_growth(matrices: Sequence[Matrix], budget: int = DEFAULT_BUDGET, known: Bound | None = None) -> Growth:
    """Return proved bounds for the joint spectral radius, no weaker than a bound already ``known``."""
    letters = distinct(matrices)
    if not letters or (known is not None and not known.rate):
        return Growth(Modulus(0), (0,), NILPOTENT, (NILPOTENT,), ((0,),))
    original = MatricesInBasis([a.dense_matrix() for a in letters.values()])
    search = _Search(original, best(original.quick_bound(), known))
    logger.info(
        "%s matrices of dimension %s in %s blocks: the first bound has the rate %s and the power %s",
        len(letters),
        original.entries.size,
        len(original.blocks),
        search.bound.rate,
        search.bound.log_power,
    )
    limit, rough, is_cut_off = Limit(int(budget)), [], False
    if not search.is_exact:
        # Overflow and underflow only make the floating-point searches fail.
        with np.errstate(all="ignore"):
            try:
                search.run(limit)
            except LimitReachedError:
                is_cut_off = True
            search.settle_word(FREE_UNITS + _BUDGETS_FOR_RATE * int(budget))
            if not search.is_exact:
                rough = list(_rough_bounds(original, search.bounds[0], int(budget)))
    if is_cut_off:
        logger.info("the budget ends the search")
    digits = list(letters)
    word, *words_met = (tuple(digits[letter] for letter in own) for own in (search.word, *search.words_met))
    bound = best(search.bound, *rough)
    growth = Growth(search.lower, word, bound, tuple(search.bounds), tuple(dict.fromkeys(words_met)), tuple(rough))
    logger.info(
        "the radius is %s: from %s to %s, with the power %s, after %s of %s units",
        "exact" if growth.is_exact else "not decided",
        growth.lower,
        growth.bound.rate,
        growth.bound.log_power,
        limit.spent,
        budget,
    )
    return growth
