"""Whether a polynomial in atoms is continuous.

Manual: "Terms with jumps", section "Constant and continuous fluctuations".
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..errors import PrecisionError
from ..numerics.values import NoLimitError
from .atoms import Atom
from .points import RealPoint
from .polynomials import AtomPolynomial

# The search for a jump tries this many numbers, and after the first few of them this many periodic tails.
_MOST_NUMBERS = 32
_NUMBERS_WITH_TAILS = 4
_MOST_TAILS = 16
_BITS = 128


def _likely_jumps(atoms: list[Atom]) -> Iterator[Rational]:
    """Yield small integers, and then rational numbers whose digits have the period 1 or 2."""
    base = atoms[0].numeration.base
    numbers = sorted({*range(1, _MOST_NUMBERS // 2), *(n for atom in atoms for n in atom.witnesses())})
    yield from map(QQ, numbers[:_MOST_NUMBERS])
    for denominator in (base - 1, base**2 - 1):
        for numerator in range(1, min(denominator, _MOST_TAILS)):
            yield from (n + QQ(numerator) / denominator for n in numbers[:_NUMBERS_WITH_TAILS])


def _jumps_at(polynomial: AtomPolynomial, x: Rational) -> bool:
    """Tell whether the value and the two limits at the logarithm of `x` are proved not to agree."""
    point = RealPoint.logarithm(x, polynomial.atoms[0].base)
    try:
        balls = [
            polynomial.value(side, _BITS) for side in (replace(point, side="left"), point, replace(point, side="right"))
        ]
    except NoLimitError:
        return False
    return any(not first.overlaps(second) for first, second in combinations(balls, 2))


def is_continuous(polynomial: AtomPolynomial) -> bool:
    """Decide whether the polynomial is continuous on the real line, or raise an error."""
    doubtful = {atom: answer for atom in polynomial.atoms if (answer := atom.is_continuous()) is not True}
    if not doubtful:
        return True
    if polynomial.is_linear and list(doubtful.values()) == [False]:
        return False
    # The jumps of several atoms, or of the factors of a product, may cancel.
    if any(_jumps_at(polynomial, x) for x in _likely_jumps(list(doubtful))):
        return False
    if None in doubtful.values():
        raise PrecisionError("it could not be decided whether the fluctuation is continuous; a larger budget= may help")
    raise PrecisionError("the jumps of the parts of this fluctuation seem to cancel, but this could not be proved")
