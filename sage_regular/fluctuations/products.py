r"""A product of fluctuations as the fluctuation of one more regular sequence.

If `X_i(N)` is the sum of the log row of `\Phi_{\lambda_i, j_i}`, then `\prod_i X_i(N)` is the summatory function of a
regular sequence with the single eigenvalue `\mu = \prod_i \lambda_i`. With all phases, `\Phi_{\mu,0}` is the product
of the `\Phi_{\lambda_i, j_i}`. Its Fourier coefficients are residues, and need no bound on the growth of that sequence.

Manual: "Products", section "Products of fluctuations"; "Other numeration systems", "Products".
"""

from __future__ import annotations

import logging
import operator
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import combinations_with_replacement, product
from math import comb, prod

from sage.arith.functions import lcm
from sage.arith.misc import multinomial
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.integer import Integer
from sage.rings.rational import Rational
from sage.structure.element import Expression

from ..analysis.systems import analysis_on_cells
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root, locate, minimal_factor
from ..pieces.decomposition import Conjugates
from ..representations.monomials import side_by_side, sum_of_products
from ..representations.reduction import minimized, stacked
from ..representations.representation import Representation, summatory_representation
from ..support import limits
from .atoms import Atom, Monomial
from .piece_atoms import PieceAtom, as_piece_atom
from .points import RealPoint
from .polynomials import AtomPolynomial

_logger = logging.getLogger(__name__)

# Products of eigenvalues that this many bits do not tell apart are treated as equal, which only costs time.
_SEPARATING_BITS = 256
# The numbers N at whose logarithms a shorter period is ruled out, and the bits for that. Rough choices.
_PERIOD_SAMPLES = (1, 3, 5, 11, 23)
_PERIOD_BITS = 64


@dataclass(frozen=True, eq=False)
class ProductAtom(PieceAtom):
    """The atom of one piece that is, with its phase, the product of the ``factors``.

    The factors give its values, so that these need no growth bound of their own. It is stored as a plain atom.
    """

    factors: Monomial = ()

    @cached_property
    def modulus(self) -> Modulus:
        """The modulus in terms of the factors' own, which an expansion's growth is quickly compared with."""
        return reduce(operator.mul, (factor.modulus for factor in self.factors))

    def constant(self) -> Expression | None:
        # Below the top of a chain, only a function that may jump can be constant.
        if self.pieces[0].chain > 1 and not any(factor.may_jump for factor in self.factors):
            return None
        return super().constant()

    def value(self, u: RealPoint, bits: int) -> ComplexBall:
        value = prod(factor.value(u, bits) for factor in self.factors)
        if self.with_phase:
            return value
        balls, argument = ComplexBallField(bits), u.ball(bits)
        # A large argument magnifies the error of the angle.
        whole_bits = int(abs(argument).upper().ceil()).bit_length()
        angle = self.eigenvalues[0].ball(bits + whole_bits).arg() * u.ball(bits + whole_bits)
        # The eigenvalue is that of a whole block of digits.
        angle /= self.numeration.stride
        return value * balls(angle.cos(), -angle.sin())


@lru_cache(maxsize=1024)
def _times(first: Root, second: Root) -> Root:
    """Return the product of two roots, without a field that holds both."""

    def ball(prec: int) -> ComplexBall:
        return first.ball(prec) * second.ball(prec)

    all_products = first.polynomial.composed_op(second.polynomial, operator.mul, algorithm="BFSS")
    return locate(minimal_factor(all_products, ball), ball)


def _eigenvalue(factors: Monomial) -> Root:
    """Return the product of the eigenvalues of atoms of single pieces."""
    return reduce(_times, (factor.eigenvalues[0] for factor in factors))


def _copies_among_conjugates(factors: Monomial) -> int | None:
    """Sum each factor over the conjugates of its eigenvalue, multiply out, and count the copies of this product.

    Return ``None`` if another product in that sum may have the same eigenvalue.
    """
    groups: dict[tuple[Conjugates, int], list[Root]] = {}
    for factor in factors:
        (piece,) = as_piece_atom(factor).pieces
        groups.setdefault((piece.conjugates, factor.log_power), []).append(piece.eigenvalue)
    conjugates = [(own.factor.roots, len(roots)) for (own, _), roots in groups.items()]
    if prod(comb(len(roots) + count - 1, count) for roots, count in conjugates) > limits.MAX_DIMENSION:
        return None
    wanted = _eigenvalue(factors).ball(_SEPARATING_BITS)
    choices = product(*(combinations_with_replacement(roots, count) for roots, count in conjugates))
    balls = (prod(root.ball(_SEPARATING_BITS) for roots in choice for root in roots) for choice in choices)
    if sum(wanted.overlaps(wanted.parent()(ball)) for ball in balls) > 1:
        return None
    return prod(int(multinomial(list(Counter(roots).values()))) for roots in groups.values())


def _sums_before_and_after(rep: Representation, rows: Sequence[Matrix]) -> Representation:
    """Return the least vector that gives, for each row `u`, first `u V(n)` and then `u V(n + 1)`."""
    left = stacked([row.augment(last) for row in rows for last in (0 * row, row)])
    return minimized(replace(summatory_representation(rep), left=left))[0]


def _summands(factors: Monomial) -> Representation:
    """Return a sequence whose piece at the product of the eigenvalues is the product of the factors' sums.

    Where it can, it works with the sums over all conjugates, which need no larger field.
    """
    copies = _copies_among_conjugates(factors)
    # Factors from one chain share a vector, so that their product takes only a symmetric power.
    chains: dict[Hashable, tuple[Representation, list[Matrix]]] = {}
    for factor in factors:
        (piece,) = as_piece_atom(factor).pieces
        source, rep = (piece.conjugates, piece.rep) if copies else (piece.own_field, piece.own_field.rep)
        chains.setdefault(source, (rep, []))[1].append(source.log_row(factor.log_power))
    joint = side_by_side([_sums_before_and_after(rep, rows) for rep, rows in chains.values()])
    before, after = range(0, 2 * len(factors), 2), range(1, 2 * len(factors), 2)
    # The summand at n is the product at n + 1 less that at n, and the product at 0 vanishes.
    weight = 1 / Rational(copies or 1)
    summands = sum_of_products(joint, [(weight, after), (-weight, before)])
    _logger.info("a product of %d fluctuations has dimension %d over %s", len(factors), summands.dimension, joint.ring)
    return summands


@lru_cache(maxsize=256)
def _as_one_atom(factors: Monomial) -> AtomPolynomial:
    """Return a product of atoms of single pieces as a constant or an atom."""
    if len(factors) < 2:
        return AtomPolynomial([(factors, 1)])
    if len({factor.numeration for factor in factors}) > 1:
        raise NotImplementedError(
            "a product of fluctuations has components and Fourier coefficients only if its factors have one numeration "
            "system; its values and plot are available, and named_fluctuations() of its expansion gives the factors"
        )
    budget = max(as_piece_atom(factor).analysis.envelopes.budget for factor in factors)
    analysis, eigenvalue = analysis_on_cells(_summands(factors), factors[0].numeration, budget), _eigenvalue(factors)
    pieces = tuple(piece for piece in analysis.decomposition.pieces if piece.eigenvalue == eigenvalue)
    if not pieces:
        # At each point, one of the factors vanishes.
        return AtomPolynomial.of(0)
    offset, at_position = factors[0].offset, any(factor.at_position for factor in factors)
    return AtomPolynomial.of(ProductAtom(analysis, pieces, 0, True, offset, at_position, factors))


def _in_single_pieces(polynomial: AtomPolynomial) -> AtomPolynomial:
    """Write each atom as the sum over its pieces, and multiply out."""

    def split(atom: Atom) -> AtomPolynomial:
        return reduce(operator.add, map(AtomPolynomial.of, atom.parts()))

    return polynomial.evaluate(split, AtomPolynomial.of)


def linearized(polynomial: AtomPolynomial) -> AtomPolynomial:
    """Return a polynomial in atoms with phase, all of one base, as a linear one."""
    if polynomial.is_linear:
        return polynomial
    terms = _in_single_pieces(polynomial).terms.items()
    summands = (_as_one_atom(monomial) * AtomPolynomial.of(constant) for monomial, constant in terms)
    return sum(summands, AtomPolynomial.of(0))


def _rational_angle(factors: Monomial) -> Rational | None:
    r"""Return the argument of the product of the eigenvalues over `2\pi`, up to an integer, if it is rational."""
    angles = [factor.eigenvalues[0].rational_angle for factor in factors]
    if any(angle is None for angle in angles):
        return _eigenvalue(factors).rational_angle
    return Rational(sum(map(Rational, angles)))


def _some_period(polynomial: AtomPolynomial) -> Integer:
    """Return a period of a polynomial in atoms with phase: in a product, the angles of the eigenvalues add up."""
    angles = {atom: [root.rational_angle for root in atom.eigenvalues] for atom in polynomial.atoms}
    if any(angle is None for own in angles.values() for angle in own):
        raise NotImplementedError("it is not known whether this product of fluctuations without period has a period")
    per_digit = {atom: [Rational(angle) / atom.numeration.stride for angle in own] for atom, own in angles.items()}
    choices = (choice for monomial in polynomial.terms for choice in product(*(per_digit[atom] for atom in monomial)))
    strides = [atom.numeration.stride for atom in polynomial.atoms]
    return lcm([Rational(sum(choice)).denominator() for choice in choices] + strides)


def evident_period(polynomial: AtomPolynomial) -> Integer | None:
    """Return the least integer period if the eigenvalues and a few values show it, which spares the components.

    In a system that reads several digits at a time, return the least one among the multiples of their number.
    For the fluctuations of different systems, return some period.
    """
    if len({atom.numeration for atom in polynomial.atoms}) > 1:
        return _some_period(polynomial)
    angles = [_rational_angle(monomial) for monomial in _in_single_pieces(polynomial).terms]
    if any(angle is None for angle in angles):
        return None
    # The eigenvalues are those of a block of digits, so their angles give the period in blocks.
    blocks, base = lcm([Rational(angle).denominator() for angle in angles]), polynomial.atoms[0].base
    period = blocks * polynomial.atoms[0].numeration.stride
    if polynomial.has_parameters:
        # There are no values that could rule out a shorter period.
        return period if blocks == 1 else None

    def value(n: int, shift: int) -> ComplexBall:
        return polynomial.value(RealPoint.logarithm(n, base, shift), _PERIOD_BITS)

    def is_no_period(shift: int) -> bool:
        return any(not value(n, 0).overlaps(value(n, shift)) for n in _PERIOD_SAMPLES)

    # The least period divides this one.
    return period if all(is_no_period(int(period // prime)) for prime in blocks.prime_divisors()) else None
