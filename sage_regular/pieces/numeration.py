r"""How words of digits become numbers. This is the one door by which the base enters the numerics.

The exact algebra only knows words over an alphabet, and ``Representation.base`` is the size of that alphabet. A word
is stored as the integer `n` that it writes in that base. Whatever depends on the *size* of the number that a word
stands for is asked of a :class:`Numeration`. This class is an integer base, where the two agree;
``weighted_numeration`` has the other systems.

Manual: "The method", section "Notation".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import log2
from typing import ClassVar, NamedTuple

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from ..languages.language import Language, Word, integer_base
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root


class Place(NamedTuple):
    """The cell of the word `n`: the real numbers from ``start`` to ``start + width``, and the automaton's state."""

    n: int
    start: int | RealBall | ComplexBall
    width: int | RealBall | ComplexBall = 1
    state: int = 0


@dataclass(frozen=True)
class Numeration:
    """The expansion of numbers in an integer base `q`, without leading zeros."""

    base: int

    is_integer_base: ClassVar[bool] = True

    @property
    def digits(self) -> range:
        """The alphabet."""
        return range(self.base)

    @property
    def valid_words(self) -> Language:
        """The automaton that reads this alphabet."""
        return integer_base(self.base)

    @property
    def stride(self) -> int:
        """How many of the user's digits make one of the alphabet."""
        return 1

    @property
    def rate(self) -> Modulus:
        """The factor by which one more digit makes a number larger."""
        return Modulus(self.base)

    @property
    def growth_rate(self) -> Modulus:
        """The same for one of the user's digits: the base of the logarithms in a result."""
        return self.rate

    @property
    def bits_per_digit(self) -> float:
        """The binary logarithm of the rate, for choosing parameters."""
        return log2(self.base)

    def rate_ball(self, balls: Parent) -> RealBall | ComplexBall:
        """Return the rate in a field of balls."""
        return balls(self.base)

    def log_rate(self, balls: Parent) -> RealBall | ComplexBall:
        """Return the natural logarithm of the rate in a field of balls."""
        return self.rate_ball(balls).log()

    def frequency(self, balls: Parent) -> ComplexBall:
        r"""Return `2 \pi i / \log q`, the distance between neighbouring poles of a Dirichlet series."""
        return balls(0, 2) * balls.pi() / self.log_rate(balls)

    # Words and ranks

    def length(self, n: int) -> int:
        """Return the number of digits of `n`; 0 has none."""
        return int(ZZ(n).ndigits(self.base))

    def word(self, n: int) -> Word:
        """Return the digits of `n` in the order in which they are written, the most significant first."""
        return tuple(map(int, reversed(ZZ(n).digits(self.base))))

    def of_length(self, length: int) -> range:
        """Return the words with exactly this many digits, valid or not."""
        return range(self.base ** (length - 1) if length else 0, self.base**length)

    def appended(self, n: int, digit: int) -> int:
        """Return the word `n` followed by a digit."""
        return self.base * n + digit

    def word_of(self, rank: int) -> int:
        """Return the word that stands for a number."""
        return rank

    # Cells

    def place(self, n: int, balls: Parent) -> Place:
        """Return the cell of a word."""
        return Place(n, n)

    def children(self, place: Place, balls: Parent, with_empty: bool = False) -> list[tuple[int, Place]]:
        """Return the digits that lead from a cell to one that is not empty, or to any, each with that cell."""
        return [(digit, self.place(self.appended(place.n, digit), balls)) for digit in self.digits]

    def cells_of_length(self, length: int, most: int) -> Sequence[int] | None:
        """Return the words of one length whose cells are not empty, or ``None`` if they are too many."""
        words = self.of_length(length)
        return words if words.stop - words.start <= most else None

    def cells_meeting(self, x: RealBall, most: int) -> Sequence[int] | None:
        """Return the words whose closed cells may meet a positive ball, or ``None`` if they are too many."""
        return range(x.lower().ceil() - 1, x.upper().floor() + 1) if x.rad() < most / 2 else None

    # Blocks

    def half_width(self, balls: Parent) -> RealBall | ComplexBall:
        r"""Return `\mu` such that the digits after the point add between 0 and `2\mu` to a number."""
        return balls(1) >> 1

    def centred_offsets(self, balls: Parent) -> list[RealBall | ComplexBall]:
        r"""Return the `c_r`, ascending: how far the centre of a child may lie from `q` times that of its parent."""
        return [balls(2 * digit - self.base + 1) >> 1 for digit in self.digits]

    def by_offset(self, matrices: Sequence[Matrix], states: Sequence[int]) -> list[Matrix]:
        """Return, for each of the :meth:`centred_offsets`, the part of the matrices that moves by it."""
        return list(matrices)

    def block_roots(self, start: int) -> Sequence[int]:
        """Return words from about ``start`` on, such that every later word begins with exactly one of them."""
        return range(start, self.base * start)

    def before_blocks(self, start: int) -> Sequence[int]:
        """Return the words, but for the empty one, that begin with none of the :meth:`block_roots`."""
        return range(1, start)

    # Eigenvalues

    def shift_between(self, larger: Root, smaller: Root) -> int | None:
        """Return the integer `a` if one non-zero root is the other times the rate to the power `a`."""
        # The moduli leave only one candidate, which is then tested exactly.
        shift = int(((Modulus.of(larger).log() - Modulus.of(smaller).log()) / self.rate.log()).mid().round())
        return shift if larger.is_multiple(smaller, QQ(self.base) ** shift) else None

    # Only for an integer base

    def periodic_digits(self, x: Rational, longest: int) -> tuple[Integer, int, Word] | None:
        """Write a positive rational number as ``(n + 0.www...) / q^t``, and return `n`, `t` and the word `w`.

        A number with finitely many digits gets the word ``(0,)``. Return ``None`` if `w` is longer than ``longest``.
        """
        denominator = x.denominator()
        periodic_part = denominator.prime_to_m_part(self.base)
        finite_part = denominator // periodic_part
        steps = max((-(-finite_part.valuation(p) // power) for p, power in ZZ(self.base).factor()), default=0)
        scaled = x * ZZ(self.base) ** steps
        n = scaled.floor()
        first = rest = scaled - n
        word: list[int] = []
        while len(word) < longest:
            word.append(int((rest * self.base).floor()))
            rest = rest * self.base - word[-1]
            if rest == first:
                return n, int(steps), tuple(word)
        return None

    def rational_powers(self) -> dict[int, Rational]:
        r"""Return the digits `r` whose `\log_q r` is rational, each with that logarithm.

        These digits, followed by zeros, are the *exceptional* numbers. Every other positive rational number has
        a transcendental logarithm to the base `q`, by the theorem of Gelfond and Schneider.
        """
        root, exponent = ZZ(self.base).perfect_power()
        return {int(root**i): QQ(i) / exponent for i in range(exponent)}
