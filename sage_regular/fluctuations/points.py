"""The arguments of fluctuations. A jump makes it matter whether `q^u` is exactly a rational number."""

from __future__ import annotations

from dataclasses import dataclass

from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField
from sage.structure.element import Expression

from ..analysis.tails import Side
from ..number_fields.fields import has_floats
from ..number_fields.moduli import Modulus
from ..numerics.values import Approximation
from ..pieces.numeration import Numeration
from ..symbolic import expressions
from ..symbolic.bases import Base, modulus_of
from ..symbolic.exponents import Exponent


@dataclass(frozen=True)
class RealPoint:
    r"""A real number `u` to any precision, or a limit towards it from one ``side``.

    If ``rational`` is known, then `u = \log_q` ``rational`` `-` ``shift``. A point that is not exact is a ball.
    At a point that ``is_rough``, a quick value counts for more than a narrow one. If `u` is the logarithm of
    the position of a ``word``, that is given with its numeration.
    """

    ball: Approximation
    rational: Rational | None = None
    shift: int = 0
    is_exact: bool = True
    side: Side = None
    is_rough: bool = False
    word: tuple[Numeration, int] | None = None

    @staticmethod
    def logarithm(x: int | Rational, base: Base, shift: int = 0, side: Side = None) -> RealPoint:
        r"""Return `\log_q x -` ``shift`` for a positive rational number `x`."""

        def ball(bits: int) -> RealBall:
            # The bits before the point come on top.
            bits += int(abs(shift) + QQ(x).height().nbits()).bit_length()
            return Modulus(x).log(bits) / modulus_of(base).log(bits) - shift

        return RealPoint(ball, QQ(x), shift, side=side)

    @staticmethod
    def position(word: int, numeration: Numeration, end: int = 0) -> RealPoint:
        """Return the logarithm of the position of a word; with ``end`` 1, of the end of its cell."""

        def ball(bits: int) -> RealBall:
            reals = RealBallField(bits + 64)
            place = numeration.place(word, reals)
            return numeration.stride * reals(place.start + end * place.width).log() / numeration.log_rate(reals)

        return RealPoint(ball, word=None if end else (numeration, word))

    @staticmethod
    def of(u: Expression, base: Base, side: Side = None) -> RealPoint:
        """Return the point that a symbolic constant stands for."""
        rough, enclose = expressions.to_ball(u, 64), expressions.approximation(u)
        if not rough.imag().contains_zero() or not abs(rough).is_finite():
            raise ValueError(f"a fluctuation needs a finite real argument, not {u}")

        def ball(bits: int) -> RealBall:
            return enclose(bits).real()

        if has_floats(u):
            return RealPoint(ball, is_exact=False, side=side)
        if not isinstance(base, int):
            return RealPoint(ball, side=side)
        # The whole part is taken off first, so that a huge u builds no huge power.
        whole = ball(8).mid().floor()
        power = Exponent.of(u - whole).power_of(base)
        if power is None or power.powers:
            return RealPoint(ball, side=side)
        return RealPoint(ball, power.rational, -whole, side=side)

    def as_integer(self, numeration: Numeration) -> tuple[int, int] | None:
        r"""Return `(n, t)` with `u = \log_q n - t`, or with the position of the word `n` there, if these are known."""
        if self.word is not None and self.word[0] == numeration:
            return self.word[1], 0
        if self.rational is None or not numeration.is_integer_base:
            return None
        periodic = numeration.periodic_digits(self.rational, longest=1)
        if periodic is None or periodic[2] != (0,):
            return None
        n, steps, _ = periodic
        return ZZ(n), self.shift + steps
