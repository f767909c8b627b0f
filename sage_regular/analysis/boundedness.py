r"""Whether a sequence is bounded. The proofs are in :ref:`boundedness`.

A sequence is bounded exactly if the products of the matrices of its minimal, regenerated representation are. That is
undecidable in general (Krenn and Shallit, *Decidability and k-regular sequences*, :arxiv:`2005.09507`), so we
look for a proof of either answer within a budget.
"""

from __future__ import annotations

import logging
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, islice, product

import numpy
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import companion_matrix
from sage.misc.misc_c import prod
from sage.modules.free_module_element import FreeModuleElement
from sage.rings.complex_arb import ComplexBallField
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational_field import QQ

from ..balls.norms import ROUGH, exact_norm, max_norm
from ..errors import WeakResultWarning
from ..growth.bounds import Bound, ball_above
from ..growth.radius import JointSpectralRadius, joint_spectral_radius
from ..growth.word_rates import product_rate
from ..languages.language import Word
from ..number_fields.fields import as_balls, characteristic_polynomial, to_balls
from ..number_fields.moduli import Modulus
from ..representations.reduction import minimized
from ..representations.representation import Representation, regenerated
from ..support.progress import ongoing, tracked

logger = logging.getLogger(__name__)

# What a step costs, in units of the budget. With the default budget, an orbit takes 10000 products of a vector and a
# matrix, and 200 words have their powers tested: each is a fraction of a second in small dimensions.
_UNITS_PER_IMAGE = 20
_UNITS_PER_WORD = 1000
# An orbit with a word this long is taken for infinite; its entries would only get longer.
_LONGEST_WORD = 400
# Far above the error of floats in the simple roots of a small polynomial.
_FLOAT_TOLERANCE = 1e-6


@ongoing("boundedness")
def is_bounded(unminimized: Representation, budget: int) -> bool:
    """Tell whether the sequence of a representation over a number field is bounded, or raise ``RuntimeError``."""
    rep = minimized(regenerated(unminimized))[0]
    if not rep.dimension:
        return True

    row_orbit = _Orbit(rep.left.row(0), rep.matrices, budget)
    if row_orbit.is_finite:
        logger.info("bounded: the products send left to only %s rows", len(row_orbit.words))
        return True
    letters = [(digit,) for digit in range(rep.base)]
    if _has_growing_word(rep, letters, budget):
        return False
    column_orbit = _Orbit(rep.right.column(0), [a.transpose() for a in rep.matrices], budget)
    if column_orbit.is_finite:
        logger.info("bounded: the products send right to only %s columns", len(column_orbit.words))
        return True

    # A word that makes a vector large tends to repeat a factor whose powers grow. Transposing reverses words.
    large_words = [row_orbit.word_of_largest(), column_orbit.word_of_largest()[::-1]]
    short_words = chain.from_iterable(product(range(rep.base), repeat=length) for length in count(2))
    if any(_has_growing_word(rep, words, budget) for words in (*map(_factors, large_words), short_words)):
        return False

    radius = _radius(rep.matrices, budget)
    logger.info("the minimal representation has: %s", radius)
    if radius.lower() > 1:
        return False
    # Large products of the given matrices prove nothing, but small ones do, and their norms are often better.
    if _bounds_products(radius) or _bounds_products(_radius(unminimized.matrices, budget)):
        return True
    if _has_growing_word(rep, [radius.word()], _UNITS_PER_WORD):
        return False
    raise RuntimeError(
        "It is not decidable with this implementation whether the sequence is bounded or not. "
        f"With budget={budget}, no word with growing powers was found, and the products of l matrices are only known "
        f"to be O(l^{radius.log_power()} * {radius.upper()}^l); try a larger budget="
    )


def bound_by_orbit(rep: Representation, budget: int) -> Bound | None:
    """Return a bound for all products of a minimal representation, if it is seen to have finitely many `v(n)`."""
    orbit = _Orbit(rep.right.column(0), [a.transpose() for a in rep.matrices], budget)
    if not orbit.is_finite:
        return None
    # A product sends the columns of this basis to others of the orbit.
    columns = matrix(list(orbit.words)).transpose()
    basis, largest = columns.matrix_from_columns(columns.pivots()), max_norm(to_balls(columns, ROUGH).list())
    return Bound(Modulus(1), 0, ball_above(rep.dimension * largest * exact_norm(~basis)))


class _Orbit:
    """The distinct images of a row under all products, each with a shortest word, as far as the budget reaches."""

    def __init__(self, start: FreeModuleElement, matrices: Sequence[Matrix], budget: int) -> None:
        start.set_immutable()
        self.words: dict[FreeModuleElement, Word] = {start: ()}
        self.is_finite = self._explore(start, matrices, budget // _UNITS_PER_IMAGE)

    def _explore(self, start: FreeModuleElement, matrices: Sequence[Matrix], images: int) -> bool:
        """Add images breadth first, and tell whether there are no others."""
        queue = [start]
        for row in tracked(iter(queue), "images"):
            images -= len(matrices)
            if images < 0 or len(self.words[row]) >= _LONGEST_WORD:
                return False
            for digit, a in enumerate(matrices):
                image = row * a
                image.set_immutable()
                if image not in self.words:
                    self.words[image] = (*self.words[row], digit)
                    queue.append(image)
        return True

    def word_of_largest(self) -> Word:
        """Return the word of a row of about the largest norm. It only proposes words, so it need not be exact."""
        rows = matrix(list(self.words))
        if rows.base_ring() is not QQ:
            rows = to_balls(rows, ComplexBallField(53)).apply_map(lambda ball: abs(ball).mid())
        sizes = {word: row * row for word, row in zip(self.words.values(), rows.rows())}
        return max(sizes, key=sizes.__getitem__)


def _factors(word: Word) -> Iterator[Word]:
    """Yield the distinct factors of a word, shortest first, and of each length only a few."""
    for length in range(1, len(word) + 1):
        # The middle of the word is the most likely place for a repetition, its ends lead in and out.
        last = len(word) - length
        yield from dict.fromkeys(word[start : start + length] for start in (last // 2, last // 4, 3 * last // 4))


def _has_growing_word(rep: Representation, words: Iterable[Word], budget: int) -> bool:
    """Tell whether one of the first words, as many as the budget allows, has a product with unbounded powers."""
    for word in tracked(islice(words, budget // _UNITS_PER_WORD), "words"):
        if word and _has_unbounded_powers(prod(rep.matrices[digit] for digit in word)):
            logger.info("unbounded: the powers of the word %s grow", word)
            return True
    return False


def _has_unbounded_powers(square: Matrix) -> bool:
    """``True`` proves an eigenvalue outside the unit circle, or a Jordan block of size 2 or more on it."""
    for factor, multiplicity in characteristic_polynomial(square).factor():
        factor = factor.monic()
        # Passing over a factor only loses a proof, so floats may spare us the exact comparison.
        least_of_interest = 1 - _FLOAT_TOLERANCE if multiplicity > 1 else 1 + _FLOAT_TOLERANCE
        if _estimate_largest_root(factor) < least_of_interest:
            continue
        position = _compare_largest_root_with_one(factor)
        if position > 0:
            return True
        # The roots of an irreducible factor are conjugate, so they all have the same Jordan blocks.
        is_repeated_on_circle = position == 0 and multiplicity > 1
        if is_repeated_on_circle and factor(square).nullity() < multiplicity * factor.degree():
            return True
    return False


def _estimate_largest_root(factor: Polynomial) -> float:
    """Return about the largest absolute value of a root of a monic polynomial."""
    balls = as_balls(factor.list(), factor.base_ring(), ComplexBallField(53))
    coefficients = [complex(ball.mid()) for ball in reversed(balls)]
    return float(abs(numpy.roots(coefficients)).max()) if numpy.isfinite(coefficients).all() else math.inf


def _compare_largest_root_with_one(factor: Polynomial) -> int:
    """Return the sign of `|z| - 1` for the largest root `z` of a monic irreducible polynomial."""
    if factor.base_ring() is QQ and factor.denominator() == 1 and factor[0]:
        # Kronecker: a nonzero algebraic integer with no conjugate outside the unit circle is a root of unity.
        return 0 if factor.is_cyclotomic() else 1
    return product_rate(companion_matrix(factor), 1).compare(Modulus(1))


def _radius(matrices: Sequence[Matrix], budget: int) -> JointSpectralRadius:
    """Return the bounds for the joint spectral radius. That they may differ is no news for the caller's user."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WeakResultWarning)
        return joint_spectral_radius(matrices, budget)


def _bounds_products(radius: JointSpectralRadius) -> bool:
    """Tell whether the proved bound `O(l^g R^l)` for the products of `l` matrices is `O(1)`."""
    return bool(radius.upper() < 1 or (radius.upper() == 1 and radius.log_power() == 0))
