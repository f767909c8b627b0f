"""The fluctuations of smooth sequences, and the constants of their sums.

Manual: "Smooth tolls", sections "Shares" and "Values".
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import count
from operator import mul
from typing import NoReturn

from sage.rings.complex_arb import ComplexBall
from sage.rings.integer_ring import ZZ
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression

from .. import storage
from ..balls.accuracy import refine
from ..balls.norms import BOUNDS, working_field
from ..fluctuations.atoms import Atom, Terms
from ..fluctuations.functions import EnclosedFunction
from ..fluctuations.points import RealPoint
from ..fluctuations.polynomials import AtomPolynomial
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from ..numerics.lines import Line
from ..pieces.numeration import Numeration
from . import fourier
from .digit_form import form_of
from .extremes import SmoothProblem
from .recurrence import Recurrence
from .shares import Fit, Share, Shares
from .systems import System, system_of

# A value reads at most so many digits; beyond them it is still true, but wide.
_MOST_DIGITS = 20_000
_ZERO_BITS = 160


@lru_cache(maxsize=32)
def shares_of(recurrence: Recurrence, is_sum: bool, exponent: int, budget: int) -> Shares:
    """Return the shares in the values or the sums of a sequence."""
    return Shares(system_of(form_of(recurrence, not is_sum), is_sum, exponent), budget)


@dataclass(frozen=True, eq=False)
class SmoothAtom(Atom):
    """The sum of the fluctuations of some shares, of one modulus and one power of the logarithm."""

    shares: tuple[Share, ...]
    log_power: int
    with_phase: bool = True

    @property
    def may_be_constant(self) -> bool:
        return True

    @property
    def system(self) -> System:
        return self.shares[0].shares.system

    @cached_property
    def key(self) -> str:
        system = self.system
        text = repr((system.form.recurrence.key, system.is_sum, self.eigenvalues, self.log_power, self.with_phase))
        return hashlib.sha256(text.encode()).hexdigest()

    def __reduce__(self) -> storage.Reduction:
        system, budget = self.system, self.shares[0].shares.budget
        source = system.form.recurrence.defining_data(), system.is_sum, system.exponent, budget
        roots = [root.defining_data() for root in self.eigenvalues]
        return storage.stored("smooth atom", source, roots, self.log_power, self.with_phase)

    def defining_data(self) -> tuple:
        return self, [], self.log_power, self.with_phase

    @cached_property
    def numeration(self) -> Numeration:
        return Numeration(self.system.form.base)

    @property
    def modulus(self) -> Modulus:
        return self.shares[0].modulus

    @property
    def eigenvalues(self) -> list[Root]:
        return [share.root for share in self.shares]

    def parts(self, drop_phase: bool = False) -> list[Atom]:
        return [replace(self, shares=(own,), with_phase=self.with_phase and not drop_phase) for own in self.shares]

    @property
    def dimension(self) -> int:
        return self.system.dimension

    @property
    def is_real(self) -> bool:
        roots = set(self.eigenvalues)
        is_closed = roots == {root.conjugate for root in roots} if self.with_phase else roots.pop().rational_angle == 0
        return self.system.form.is_real and is_closed

    def constant(self) -> Expression | None:
        share = self.shares[0]
        if len(self.shares) > 1 or share.smooth_part(self.log_power) is None:
            return None
        value = share.constant(self.log_power)
        return _constant_of(self)(0) if value is None else value

    @cached_property
    def _neighbours(self) -> Modulus | None:
        """The rate of the differences of the sequence, relative to the modulus, if that is known and below 1."""
        shares = self.shares[0].shares
        rate = None if (row := shares.system.difference) is None else shares.size(row).rate / self.modulus
        return rate if rate is not None and rate < Modulus() else None

    @property
    def may_jump(self) -> bool:
        return self._neighbours is None

    def is_continuous(self) -> bool | None:
        return None if self.may_jump else True

    def contraction(self) -> Modulus:
        rates = [share.change(self.log_power, "flat").rate for share in self.shares]
        return Modulus() / max(self._neighbours or Modulus(), *rates)

    def may_be_related_to(self, other: Atom) -> bool:
        return self == other

    def relations(self, later: Sequence[Atom]) -> dict[Atom, Terms]:
        return {}

    # Values

    def _phase(self, share: Share, shift: int, u: ComplexBall) -> ComplexBall:
        r"""Return `\lambda^{-u}`, and with it the phase at `u` less the shift."""
        logarithm = u.parent()(share.root.ball(u.parent().precision())).log()
        return (-u * logarithm + self.with_phase * logarithm.imag() * (u - shift) * u.parent().gen(0)).exp()

    def _value(self, share: Share, u: RealPoint, bits: int) -> ComplexBall:
        system, base, start, bound = self.system, share.shares.base, share.shares.start, self.supremum()
        own_side = "left" if system.form.shift else "right"
        integer = u.as_integer(self.numeration) if u.side in (None, own_side) else None
        fit: Fit = "flat" if integer is None else "point"
        tail, rough = share.change(self.log_power, fit).tail, u.ball(bits + 64)
        # A ball has only so many digits, and an integer must have all of its own.
        most = _MOST_DIGITS if u.is_exact else -float(BOUNDS(rough.rad() * 8 * start).log(base).mid()) - 3
        if most < 0:
            return working_field(bits).zero().add_error(bound)
        digits = next(t for t in count() if t + 1 > most or tail.at(t) << bits <= bound)
        shift = digits + ZZ(start).ndigits(base) - rough.lower().floor()
        shift = shift if integer is None else max(shift, integer[1])
        balls = system.field_for(shift + rough.upper().ceil(), bits)
        argument = balls(u.ball(balls.precision())) + shift
        if u.rational is not None:
            x = u.rational * ZZ(base) ** (shift - u.shift)
            cells = range(n := x.ceil() - 1 if (u.side or own_side) == "left" else x.floor(), n + 1)
        else:
            x = (argument.real() * balls.base()(base).log()).exp()
            cells = range(x.lower().ceil() - 1, x.upper().floor() + 1)
        row = sum(map(mul, share.weights(self.log_power, argument), share.rows(balls)[self.log_power :]))
        values = [system.values(row, int(n), bits)[0] * self._phase(share, shift, argument) for n in cells]
        value = values[0].add_error(BOUNDS.zero().max(*(BOUNDS(abs(other - values[0])) for other in values[1:])))
        return value.add_error(tail.at(int(ZZ(cells[0] // start).exact_log(base))))

    def value(self, u: RealPoint, bits: int) -> ComplexBall:
        return sum(self._value(share, u, bits) for share in self.shares)

    def line(self, n: int, shift: int, bits: int) -> Line:
        r"""Enclose the atom at `\log_q x` less the shift, for `x` from `n` to `n + 1`; `n` is at least the start."""
        first, *others = (self._line(share, n, shift, bits) for share in self.shares)
        return sum(others, first)

    def _line(self, share: Share, n: int, shift: int, bits: int) -> Line:
        system, base, i = self.system, share.shares.base, self.log_power
        digits = int(ZZ(n // share.shares.start).exact_log(base))
        balls = system.field_for(ZZ(n).ndigits(base), bits)
        found = system.values(share.rows_and_slopes(i, balls), n, bits)
        starts, slopes = found[: share.chain - i], found[share.chain - i :]

        def at(theta: ComplexBall) -> tuple[ComplexBall, ComplexBall]:
            """Return the approximation and its derivative."""
            log_base, sums = balls(base).log(), [a + (theta - system.form.shift) * b for a, b in zip(starts, slopes)]
            u = (n + theta).log() / log_base
            weights, logarithm = share.weights(i, u), balls(share.root.ball(balls.precision())).log()
            value, phase = sum(map(mul, weights, sums)), self._phase(share, shift, u)
            by_u = -(i + 1) * sum(map(mul, share.weights(i + 1, u), sums[1:]))
            by_u -= value * (logarithm.real() if self.with_phase else logarithm)
            return value * phase, (sum(map(mul, weights, slopes)) + by_u / (n + theta) / log_base) * phase

        half = balls(1) / 2
        centre = at(half)[0].add_error(share.change(i, "sloped").tail.at(digits))
        return Line(centre, at(balls(half.real().add_error(half.real())))[1] * half)

    def affords_value(self, bits: int) -> bool:
        return False

    def supremum(self) -> RealBall:
        return sum((share.size(self.log_power).constant for share in self.shares), BOUNDS.zero())

    def problem(self, polynomial: AtomPolynomial) -> SmoothProblem:
        return SmoothProblem(polynomial, self)

    def witnesses(self) -> list[int]:
        return [7, 13]

    def observed(self, n: int, bits: int) -> NoReturn:
        raise NotImplementedError("with a smooth toll or weight, plot the expansion to see the exact values")

    def fourier_coefficients(self, indices: Sequence[int], bits: int) -> list[ComplexBall]:
        return fourier.coefficients(self.shares[0], self.log_power, indices, bits)


@storage.restores("smooth atom")
def _restore_atom(source: tuple, roots: list[tuple], log_power: int, with_phase: bool) -> SmoothAtom:
    shares = shares_of(Recurrence(*source[0]), *source[1:])
    return SmoothAtom(tuple(shares.of(Root.from_defining_data(*root)) for root in roots), log_power, with_phase)


class _Constant(EnclosedFunction):
    """A constant without a formula, such as Euler's. Sage holds it as a function that ignores its argument."""

    def __init__(self, atom: SmoothAtom) -> None:
        self.atom, self.is_real = atom, atom.is_real
        super().__init__(f"C_{atom.key[:16]}")

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("smooth constant", self.atom)

    def _print_(self, x: Expression) -> str:
        return f"C_{self.atom.key[:6]}"

    def _print_latex_(self, x: Expression) -> str:
        return rf"C_{{\mathrm{{{self.atom.key[:6]}}}}}"

    def _enclose(self, x: Expression, prec: int) -> ComplexBall:
        # A test for zero asks for ever more bits, which for this constant would take too long.
        rough = _constant_value(self.atom, min(prec, _ZERO_BITS))
        return rough if rough.contains_zero() else _constant_value(self.atom, prec)


@lru_cache(maxsize=64)
def _constant_value(atom: SmoothAtom, prec: int) -> ComplexBall:
    """Return a constant atom, with an error relative to the larger of its size and 1."""
    point = RealPoint.logarithm(1, atom.base)
    return refine(lambda bits: [atom.value(point, bits)], lambda x: [BOUNDS(abs(x[0])).max(1)], prec, "the constant")[0]


# Sage never forgets a symbolic function, so none is made twice.
_constant_of = storage.restores("smooth constant")(cache(_Constant))
