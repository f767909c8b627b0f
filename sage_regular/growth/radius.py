r"""The joint spectral radius of a finite set of matrices.

This is the public interface to the manual's page "Growth of matrix products". The notion is due to Rota and Strang.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from sage.matrix.matrix0 import Matrix
from sage.misc.latex import latex
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AlgebraicReal
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField
from sage.structure.sage_object import SageObject

from ..errors import warn_weak
from ..languages.language import Word
from ..number_fields.fields import check_ring
from ..number_fields.moduli import Modulus
from ..number_fields.unevaluated import Unevaluated, unevaluated
from ..storage import Sealable, restores, sealed
from ..support import limits
from ..support.precision import doubling
from ..support.progress import tracked
from .bounds import Bound, Growth
from .search import checked_budget
from .user_matrices import Position, UserMatrices, growth_of
from .word_rates import product_rate

__all__ = ["JointSpectralRadius", "joint_spectral_radius"]

# Unequal bounds are printed with at least the first number of bits (nine digits), and with so many that they differ
# in the last ones of the second number (three digits).
_PRINTED_BITS, _DIFFERING_BITS = 30, 10
# Bounds that are closer than this may differ in fewer digits.
_MOST_PRINTED_BITS = 4000
# Unequal bounds are handed out with as many bits as tell them apart, in this range. Beyond it, Sage can take minutes
# to refine a root that is not real.
_COMPARED_BITS, _MOST_COMPARED_BITS = 128, 4096

# The defining data of a modulus.
_StoredRate = tuple[Rational, list[tuple[tuple, Rational]]]


def _plain(rate: Modulus) -> Rational | AlgebraicReal:
    """Return a rate as it is printed and stored: in ``QQ`` if it is a fraction, and else in ``AA``."""
    rate = rate.simplified
    polynomial = rate.minimal_polynomial
    return -polynomial[0] if polynomial is not None and polynomial.degree() == 1 else rate.reduced_value


class JointSpectralRadius(SageObject, Sealable):
    r"""
    Proved bounds for a joint spectral radius, as returned by :func:`joint_spectral_radius`.

    It is not built directly. Its methods take no arguments, and their results are exact.

    EXAMPLES::

        sage: from sage_regular import joint_spectral_radius
        sage: J = joint_spectral_radius([[[1, 1], [0, 1]], [[1, 0], [1, 1]]]); J
        Joint spectral radius 1.618033988749895?, attained by the word (0, 1)
        sage: latex(J)
        \rho = 1.618033988749895?
        sage: loads(dumps(J)) == J
        True
    """

    def __init__(self, growth: Growth) -> None:
        self._growth = growth

    @cached_property
    def _values(self) -> tuple[AlgebraicReal, AlgebraicReal]:
        """Both bounds in ``AA``. Sage compares close numbers in a common field, unless their intervals are disjoint."""
        lower, upper = self._growth.lower.reduced_value, self._growth.bound.rate.reduced_value
        if not self.is_exact():
            for bits in doubling(_COMPARED_BITS, _MOST_COMPARED_BITS):
                if lower.interval(RealIntervalField(bits)) < upper.interval(RealIntervalField(bits)):
                    break
        return lower, upper

    def lower(self) -> AlgebraicReal:
        r"""
        Return a proved lower bound: the growth rate of the periodic :meth:`word`.

        If the budget does not pay for that rate exactly, this is a fraction below it.

        OUTPUT: an element of ``AA``

        EXAMPLES::

            sage: from sage_regular import joint_spectral_radius
            sage: joint_spectral_radius([[[1, 1], [0, 1]], [[1, 0], [1, 1]]]).lower().minpoly()
            x^2 - x - 1
        """
        return self._values[0]

    def upper(self) -> AlgebraicReal:
        r"""
        Return a proved upper bound.

        OUTPUT: an element of ``AA``

        EXAMPLES::

            sage: from sage_regular import joint_spectral_radius
            sage: joint_spectral_radius([[[1, 0], [0, 1]], [[1, -1], [1, 1]]]).upper() == sqrt(AA(2))
            True
        """
        return self._values[1]

    def is_exact(self) -> bool:
        r"""
        Tell whether the two bounds are equal.

        OUTPUT: a boolean; if it is ``True``, both are the joint spectral radius

        EXAMPLES::

            sage: from sage_regular import joint_spectral_radius
            sage: joint_spectral_radius([[[0, 1], [0, 0]], [[0, 0], [4, 0]]]).is_exact()
            True
        """
        return self._growth.is_exact

    def word(self) -> tuple[Integer, ...]:
        r"""
        Return digits `r_1, \dots, r_n` such that the spectral radius of `A_{r_1} \cdots A_{r_n}` is the
        `n`-th power of :meth:`lower`, or larger if the budget did not pay for exact work.

        OUTPUT: a nonempty tuple of integers, which are positions in the list of matrices

        EXAMPLES:

        Gripenberg's pair::

            sage: from sage_regular import joint_spectral_radius
            sage: A, B = matrix([[3, 0], [1, 3]])/5, matrix([[3, -3], [0, -1]])/5
            sage: joint_spectral_radius([A, B]).word()
            (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1)
        """
        return tuple(map(Integer, self._growth.word))

    def log_power(self) -> Integer:
        r"""
        Return `g` such that the products of `\ell` matrices are proved to be `O(\ell^g R^\ell)`, where
        `R` is :meth:`upper`.

        With `\ell` the number of digits of `N`, this is a power of `\log N`. It need not be the least one.

        OUTPUT: a nonnegative integer

        EXAMPLES::

            sage: from sage_regular import joint_spectral_radius
            sage: joint_spectral_radius([[[1, 0], [0, 1]], [[1, 1], [0, 1]]]).log_power()
            1
            sage: joint_spectral_radius([[[1, 0], [0, 1]], [[1, 1], [0, -1]]]).log_power()
            0
        """
        return Integer(self._growth.bound.log_power)

    def _ends(self) -> tuple[str, str]:
        """Return the bounds as decimals rounded outwards, long enough to differ."""
        for bits in doubling(_PRINTED_BITS, _MOST_PRINTED_BITS):
            lower, upper = self._growth.lower.interval(bits), self._growth.bound.rate.interval(bits)
            if upper - lower > upper / 2 ** (bits - _DIFFERING_BITS):
                break
        # Ten bits hold three digits. The ends of an interval are printed with their own directions of rounding.
        digits = bits * 3 // 10
        return lower.lower().str(digits=digits), upper.upper().str(digits=digits)

    def _repr_(self) -> str:
        if self.is_exact():
            return f"Joint spectral radius {_plain(self._growth.lower)}, attained by the word {self.word()}"
        lower, upper = self._ends()
        return f"Joint spectral radius between {lower} (from the word {self.word()}) and {upper}"

    def _latex_(self) -> str:
        if self.is_exact():
            return rf"\rho = {latex(_plain(self._growth.lower))}"
        lower, upper = (end.replace("e", r" \times 10^{") + "}" * ("e" in end) for end in self._ends())
        return rf"{lower} \le \rho \le {upper}"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, JointSpectralRadius)
            and (self.word(), self.log_power()) == (other.word(), other.log_power())
            and self.is_exact() == other.is_exact()
            and self._growth.lower == other._growth.lower
            and (self.is_exact() or self._growth.bound.rate == other._growth.bound.rate)
        )

    def __hash__(self) -> int:
        return hash((self.word(), self.log_power()))

    def __reduce__(self) -> tuple[object, ...]:
        growth, bound = self._growth, self._growth.bound
        upper = None if self.is_exact() else _stored(bound.rate)
        return sealed(
            "joint spectral radius", _stored(growth.lower), self.word(), upper, bound.log_power, bound.constant
        )


def _stored(rate: Modulus) -> _StoredRate:
    """Return a rate by its polynomials, which are known already; a sum has to find its own."""
    return (rate.as_single_root if rate.has_sums else rate).defining_data()


def _rate_of(stored: _StoredRate | Rational | AlgebraicReal) -> Modulus:
    return Modulus.from_defining_data(*stored) if isinstance(stored, tuple) else Modulus.of_real(stored)


@restores("joint spectral radius", JointSpectralRadius._shell)
def _restore(
    lower: _StoredRate | Matrix,
    word: Word,
    upper: _StoredRate | Rational | AlgebraicReal | None,
    log_power: int,
    constant: Rational,
) -> JointSpectralRadius:
    """Rebuild a stored result; ``upper`` is ``None`` if it equals the lower bound.

    Format 1 has the product along the word for the lower bound, and a number for the upper one.
    """
    least = product_rate(lower, len(word)) if isinstance(lower, Matrix) else _rate_of(lower)
    bound = Bound(least if upper is None else _rate_of(upper), log_power, constant)
    return JointSpectralRadius(Growth(least, word, bound))


def _rows(given: Any, index: int) -> list[list[Any]]:
    """Return the rows of a matrix that is not one of Sage's."""
    try:
        return [list(row) for row in (given.tolist() if hasattr(given, "tolist") else given)]
    except TypeError:
        raise TypeError(f"matrix {index} must be a matrix or a list of rows, not {given!r}") from None


def _checked(matrices: Iterable[Any]) -> UserMatrices:
    """Return the matrices without any exact work on their entries, or say what is wrong with them."""
    if isinstance(matrices, Matrix | str) or not isinstance(matrices, Iterable):
        raise TypeError("give a list of matrices; a single matrix A is given as [A]")
    items = matrices.values() if hasattr(matrices, "values") else matrices
    given = [a if isinstance(a, Matrix) else _rows(a, index) for index, a in enumerate(items)]
    if not given:
        raise ValueError("the joint spectral radius needs at least one matrix")
    sizes = [a.nrows() if isinstance(a, Matrix) else len(a) for a in given]
    for index, (a, size) in enumerate(zip(given, sizes)):
        if not (a.is_square() if isinstance(a, Matrix) else all(len(row) == size for row in a)):
            raise ValueError(f"matrix {index} is not square")
        if size != sizes[0]:
            raise ValueError(f"matrix {index} has dimension {size}, but matrix 0 has dimension {sizes[0]}")
    limits.check_size(len(given), sizes[0])
    for a in given:
        if isinstance(a, Matrix):
            check_ring(a.base_ring())
    return UserMatrices(sizes[0], [_entries(a) for a in given])


def _entries(given: Matrix | list[list[Any]]) -> dict[Position, Unevaluated]:
    """Return the checked entries of a matrix that are not seen to be zero."""
    if isinstance(given, Matrix) and given.base_ring() in (ZZ, QQ):
        return given.change_ring(QQ).dict()
    # Asking Sage for the nonzero entries would test each of them exactly.
    size = given.nrows() if isinstance(given, Matrix) else len(given)
    values = given.list() if isinstance(given, Matrix) else [x for row in given for x in row]
    numbers = enumerate(map(unevaluated, tracked(values, "entries")))
    return {divmod(index, size): x for index, x in numbers if not (isinstance(x, Rational) and x == 0)}


def joint_spectral_radius(matrices: Iterable[Any], budget: int | None = None) -> JointSpectralRadius:
    r"""
    Return proved bounds for the joint spectral radius, which are equal where a certificate is found.

    .. MATH::

        \rho = \lim_{\ell \to \infty} \max_{r_1, \dots, r_\ell} \|A_{r_1} \cdots A_{r_\ell}\|^{1/\ell}

    INPUT:

    - ``matrices`` -- square matrices of one size, or lists of their rows, with exact rational or
      algebraic entries

    - ``budget`` -- integer (default: 200000); the units of work that the search may use. It bounds the time,
      whatever the degree and the height of the entries. A larger budget never gives worse bounds

    OUTPUT: a :class:`JointSpectralRadius`. If its bounds differ, a
    :class:`~sage_regular.errors.WeakResultWarning` says so. The logger ``sage_regular.growth`` tells why; see
    :doc:`/growth`.

    EXAMPLES:

    Stern's sequence grows with the golden ratio::

        sage: from sage_regular import joint_spectral_radius
        sage: stern = [matrix([[1, 0], [1, 1]]), matrix([[0, 1], [-1, 2]])]
        sage: J = joint_spectral_radius(stern); J
        Joint spectral radius 1.618033988749895?, attained by the word (0, 1)
        sage: J.upper() == AA(golden_ratio)
        True

    With too small a budget the bounds are still true::

        sage: joint_spectral_radius(stern, budget=0)
        doctest:warning...WeakResultWarning:
        the joint spectral radius is only known to lie between 1.00000000 and 3.00000000:
        budget=0 did not decide whether the word (0,) is the fastest; try a larger budget=
        Joint spectral radius between 1.00000000 (from the word (0,)) and 3.00000000

    Entries must be exact::

        sage: joint_spectral_radius([[[0.5]]])
        Traceback (most recent call last):
        ...
        ValueError: Real Field with 53 bits of precision is inexact: give exact entries, ...
    """
    units = checked_budget(budget)
    growth, is_only_rounded = growth_of(_checked(matrices), units)
    result = JointSpectralRadius(growth)
    if not result.is_exact():
        lower, upper = result._ends()
        cause = (
            "does not pay for exact work on these entries, so they were rounded; a larger budget= may help"
            if is_only_rounded
            else f"did not decide whether the word {result.word()} is the fastest; try a larger budget="
        )
        warn_weak(f"the joint spectral radius is only known to lie between {lower} and {upper}: budget={units} {cause}")
    return result
