"""Exact facts about one product of matrices: its leading eigenvalue, its rate, and its Jordan blocks.

See the manual, "Growth of matrix products", section "The lower bound". That such a rate is at most the joint
spectral radius goes back to its definition by Rota and Strang.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import mul

from sage.matrix.matrix0 import Matrix
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from ..languages.language import Word
from ..number_fields.fields import characteristic_polynomial, is_real
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root, embedded_roots

# Rough choices, on which only the time depends. Above this dimension an eigenvector is tried before the
# characteristic polynomial; factors up to this degree are tried before the others.
_LARGE_DIMENSION = 40
_SMALL_FACTOR_DEGREE = 8
# Sage's default kernel of a rational matrix takes minutes on long entries. Above these bits, elimination finds it.
_LONG_BITS = 256


def kernel(a: Matrix) -> Matrix:
    """Return, as rows, the echelon basis of the columns that a matrix over a field maps to zero."""
    is_long = a.base_ring() is QQ and a.height().nbits() > _LONG_BITS
    return a.right_kernel_matrix(algorithm="generic" if is_long else "default", basis="echelon")


def word_product(matrices: Sequence[Matrix], word: Word) -> Matrix:
    """Return the product along a word that is not empty."""
    return reduce(mul, (matrices[digit] for digit in word))


@lru_cache(maxsize=1024)
def rate_of_root(root: Root, length: int = 1) -> Modulus:
    """Return ``abs(root)^(1/length)``, as a fraction if it is one."""
    if root.polynomial.is_cyclotomic():
        return Modulus(1)
    return (Modulus.of(root) ** (QQ(1) / length)).simplified


@lru_cache(maxsize=256)
def _largest_root(field: Parent, factors: tuple[Polynomial, ...]) -> Root:
    """Return a root of largest modulus of some irreducible polynomials: a real one if possible, of least degree."""
    roots = [root for factor in factors for root in embedded_roots(factor)]
    if is_real(field):
        # The complex conjugates are roots too, and have the same modulus.
        roots = [root for root in roots if not root.isolating.imag() < 0]
    # Most roots are ruled out by the balls that they come with.
    moduli = [abs(root.isolating) for root in roots]
    reached = max(modulus.lower() for modulus in moduli)
    roots = [root for root, modulus in zip(roots, moduli) if modulus.upper() >= reached]
    if len(roots) == 1:
        return roots[0]
    # Of equal moduli, max() takes the first.
    return max(sorted(roots, key=lambda root: (not root.is_real, root.degree)), key=rate_of_root)


def _monic_factors(square: Matrix) -> tuple[Polynomial, ...]:
    """Return the irreducible factors of the characteristic polynomial; an empty matrix counts as zero."""
    polynomial = characteristic_polynomial(square)
    return tuple(factor.monic() for factor, _ in polynomial.factor()) or (polynomial.parent().gen(),)


def leading_eigenvalue(square: Matrix) -> Root:
    """Return an eigenvalue of largest modulus: a real one if possible, and then one of least degree."""
    return _largest_root(square.base_ring(), _monic_factors(square))


def reaches(square: Matrix, radius: Rational) -> bool:
    """Try to prove that a rational matrix has this eigenvalue or its negative, without a characteristic polynomial."""
    for shifted in (square - radius, square + radius):
        if shifted._clear_denom()[0].rank() < shifted.nrows():
            # The proof is an eigenvector.
            columns = kernel(shifted).transpose()
            if not columns.is_zero() and (shifted * columns).is_zero():
                return True
    return False


def product_rate(square: Matrix, length: int, ceiling: Modulus | None = None) -> Modulus:
    """Return the spectral radius of a matrix to the power ``1/length``.

    ``ceiling`` is a proved upper bound of the result. An eigenvalue that reaches it makes the others irrelevant.
    """
    field = square.base_ring()
    is_large = field is QQ and square.nrows() > _LARGE_DIMENSION
    if is_large and ceiling is not None and ceiling.is_fraction and reaches(square, ceiling.rational**length):
        return ceiling
    factors = _monic_factors(square)
    small = tuple(f for f in factors if f.degree() <= _SMALL_FACTOR_DEGREE or (field is QQ and f.is_cyclotomic()))
    if ceiling is not None and 0 < len(small) < len(factors):
        rate = rate_of_root(_largest_root(field, small), length)
        if rate == ceiling:
            return rate
    return rate_of_root(_largest_root(field, factors), length)


def word_rate(matrices: Sequence[Matrix], word: Word, ceiling: Modulus | None = None) -> Modulus:
    """Return the exact growth rate of a periodic word; ``ceiling`` is a proved upper bound of it."""
    return product_rate(word_product(matrices, word), len(word), ceiling)


def jordan_power(matrices: Sequence[Matrix], word: Word, rate: Modulus) -> int:
    """Return the power of the length that the repetitions of a word show, at an upper bound for its rate.

    This is one less than the size of the largest Jordan block for an eigenvalue of that rate, or 0 without one.
    """
    square = word_product(matrices, word)
    largest = 1
    # The multiplicity in the minimal polynomial is the size of the largest block.
    for factor, multiplicity in square.minpoly().factor():
        if multiplicity > largest:
            root = _largest_root(square.base_ring(), (factor.monic(),))
            if rate_of_root(root, len(word)) == rate:
                largest = multiplicity
    return largest - 1
