"""The atoms that are made of the pieces of one sequence, and the linear relations between them.

Manual: "Terms".
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import prod
from typing import Any, cast

from sage.rings.complex_arb import ComplexBall
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from ..analysis.decision import Analysis
from ..analysis.envelopes import Order
from ..balls.norms import BOUNDS, working_field
from ..closed_forms import elementary
from ..closed_forms import fourier as formulas
from ..closed_forms.splines import Spline
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from ..numerics import fourier, values
from ..numerics.extrema import absolute_bound
from ..numerics.piece_fluctuation import PieceFluctuation
from ..pieces.decomposition import Decomposition, Piece
from ..pieces.numeration import Numeration
from ..pieces.relations import linear_relations
from ..representations.reduction import spanning_arguments
from ..representations.representation import over_one_field
from ..representations.summation import sum_and_value
from ..support.progress import tracked
from .atoms import Atom, Monomial, Terms, symbolic_constant
from .points import RealPoint

# Relations are sought across number fields while the product of their degrees is at most this; a rough choice.
_MOST_JOINT_DEGREE = 64


def _value(fluctuation: PieceFluctuation, u: RealPoint, bits: int) -> ComplexBall:
    """Return the value by the most exact method that the point allows."""
    integer = u.as_integer(fluctuation.numeration)
    if integer is not None and (u.side is None or not fluctuation.is_tie):
        return values.value_at_integer(fluctuation, *integer, bits)
    if u.rational is not None and fluctuation.numeration.is_integer_base and fluctuation.is_tie:
        limit = values.limit_at_rational(fluctuation, u.rational, u.shift, u.side, bits)
        if limit is not None:
            return limit
    # A fluctuation of a system that reads several digits at a time counts its argument in such blocks.
    return values.value(fluctuation, lambda own: u.ball(own) / fluctuation.numeration.stride, bits, u.is_rough)


@dataclass(frozen=True, eq=False)
class PieceAtom(Atom):
    """The sum of the fluctuations of some pieces of one sequence, of one modulus and one power of the logarithm."""

    analysis: Analysis
    pieces: tuple[Piece, ...]
    log_power: int
    with_phase: bool = True
    offset: int = 0
    at_position: bool = False

    @property
    def piece_fluctuations(self) -> list[PieceFluctuation]:
        return [PieceFluctuation(self.analysis, piece, self.log_power, self.with_phase) for piece in self.pieces]

    @cached_property
    def key(self) -> str:
        text = repr((self.analysis.decomposition.digest, self.eigenvalues, self.log_power, self.with_phase))
        if self.offset or self.at_position:
            text += repr((self.offset, self.at_position))
        return hashlib.sha256(text.encode()).hexdigest()

    def defining_data(self) -> tuple[Analysis, list[tuple], int, bool, int, bool]:
        roots = [root.defining_data() for root in self.eigenvalues]
        return self.analysis, roots, self.log_power, self.with_phase, self.offset, self.at_position

    @staticmethod
    def from_defining_data(analysis: Analysis, roots: list[tuple], *details: Any) -> Atom:
        """Invert :meth:`defining_data`. Older data end before the offset."""
        if isinstance(analysis, Atom):
            return analysis
        wanted = {Root.from_defining_data(*root) for root in roots}
        pieces = tuple(piece for piece in analysis.decomposition.pieces if piece.eigenvalue in wanted)
        return PieceAtom(analysis, pieces, *details)

    @property
    def numeration(self) -> Numeration:
        return self.analysis.numeration

    @cached_property
    def modulus(self) -> Modulus:
        modulus, stride = self.pieces[0].modulus, self.numeration.stride
        return modulus if stride == 1 else modulus ** (QQ(1) / stride)

    @property
    def eigenvalues(self) -> list[Root]:
        return [piece.eigenvalue for piece in self.pieces]

    def parts(self, drop_phase: bool = False) -> list[Atom]:
        return [replace(self, pieces=(piece,), with_phase=self.with_phase and not drop_phase) for piece in self.pieces]

    @property
    def dimension(self) -> int:
        return self.analysis.decomposition.stepper.dimension

    def source(self) -> Analysis | None:
        return self.analysis if self.analysis.decomposition.is_whole else None

    @property
    def is_real(self) -> bool:
        if not self.analysis.decomposition.is_real:
            return False
        if not self.with_phase:
            return self.eigenvalues[0].rational_angle == 0
        return set(self.eigenvalues) == {root.conjugate for root in self.eigenvalues}

    def constant(self) -> Expression | None:
        # The fluctuations of different eigenvalues cannot cancel.
        value = self.piece_fluctuations[0].constant_value() if len(self.pieces) == 1 else None
        return None if value is None else symbolic_constant(value, self.numeration)

    @property
    def may_jump(self) -> bool:
        return any(own.is_tie for own in self.piece_fluctuations)

    def is_continuous(self) -> bool | None:
        # The pieces have different phases, so shifts by integers tell them apart, and no jumps can cancel.
        answers = [own.is_continuous() for own in self.piece_fluctuations]
        if False in answers:
            return False
        return None if None in answers else True

    def vanishes_almost_everywhere(self) -> bool:
        return all(own.is_tie and own.scaled_sums.fade for own in self.piece_fluctuations)

    def contraction(self) -> Modulus:
        return min(own.contraction() for own in self.piece_fluctuations)

    def may_be_related_to(self, other: Atom) -> bool:
        if not isinstance(other, PieceAtom) or self.with_phase != other.with_phase:
            return False
        if (self.offset, self.at_position) != (other.offset, other.at_position):
            return False
        has_same_direction = self.with_phase or self.eigenvalues == other.eigenvalues
        return has_same_direction and self.numeration == other.numeration and self.modulus == other.modulus

    def relations(self, later: Sequence[Atom]) -> dict[Atom, Terms]:
        groups = _with_small_field([self, *map(as_piece_atom, later)])
        return {atom: terms for group in groups if len(group) > 1 for atom, terms in _relations(group)}

    def value(self, u: RealPoint, bits: int) -> ComplexBall:
        return sum(_value(own, u, bits) for own in self.piece_fluctuations)

    def affords_value(self, bits: int) -> bool:
        return all(values.affords(own, bits) for own in self.piece_fluctuations)

    def supremum(self) -> RealBall:
        return sum((own.supremum() for own in self.piece_fluctuations), BOUNDS.zero())

    def bound(self) -> RealBall:
        return sum(map(absolute_bound, self.piece_fluctuations), BOUNDS.zero())

    def witnesses(self) -> list[int]:
        # A row that is not zero sees some v(n) of a spanning set, and so V(n) or V(n + 1). A third number keeps
        # clear of the powers of the base.
        spanning = spanning_arguments(self.pieces[0].rep)
        if not self.numeration.is_integer_base:
            return [n for n in spanning if n]
        return sorted({m for n in spanning for m in (n, n + 1, self.numeration.base**3 * n + 1) if m})

    def observed(self, n: int, bits: int) -> ComplexBall:
        numeration, first = self.numeration, self.pieces[0]
        word, rep = numeration.word_of(n), first.decomposition.whole
        bits += self.piece_fluctuations[0].bits_lost(numeration.length(word))
        balls, point = working_field(bits), RealPoint.logarithm(n, self.base)
        u = balls(n).log() / numeration.log_rate(balls)
        total = to_balls(rep.left * sum_and_value(rep, word)[0], balls)[0, 0]
        for piece, log_power in self.analysis.terms():
            is_own = piece in self.pieces and log_power == self.log_power
            if (piece.modulus, log_power) >= (first.modulus, self.log_power) and not is_own:
                growth = (u * piece.modulus.log(balls.precision())).exp() * u**log_power
                total -= growth * PieceAtom(self.analysis, (piece,), log_power).value(point, bits)
        logarithm = first.modulus.log(bits) if self.with_phase else first.eigenvalue.ball(bits).log()
        return total / (u * logarithm).exp() / u**self.log_power

    def knots(self) -> list[Rational] | None:
        knots = []
        for piece in self.pieces:
            if (spline := elementary.profile(piece, self.log_power)) is None:
                return None
            knots += spline.knots
        return knots

    def formula(self, whole: Expression, fraction: Expression) -> Expression:
        total = SR.zero()
        for piece in self.pieces:
            spline = cast(Spline, elementary.profile(piece, self.log_power))
            if not self.with_phase:
                return elementary.without_phase(piece, spline, fraction)
            # In a real atom, the eigenvalue above the real axis stands for its conjugate too.
            is_paired = self.is_real and not piece.eigenvalue.is_real
            if not is_paired or piece.eigenvalue.isolating.imag().mid() > 0:
                total += elementary.with_phase(piece, spline, whole, fraction, doubled=is_paired)
        return total

    def fourier_coefficients(self, indices: Sequence[int], bits: int) -> list[ComplexBall]:
        return fourier.coefficients(self.pieces[0], self.log_power, indices, bits)

    def coefficient_formula(self, frequency: Expression, with_phase: bool) -> Expression | None:
        return formulas.coefficient(self.pieces[0], self.log_power, frequency, with_phase)


def as_piece_atom(atom: Atom) -> PieceAtom:
    """Return an atom for work that needs the pieces of several at once: relations, products and extrema."""
    if not isinstance(atom, PieceAtom):
        raise NotImplementedError("products and extrema are only known for the fluctuations of regular sequences")
    return atom


def descending_atoms(analysis: Analysis) -> Iterator[tuple[Order, Atom]]:
    """Yield one atom for each modulus and power of the logarithm above the error, the largest first."""

    def vanishes(piece: Piece, log_power: int) -> bool:
        """At a tie, a fluctuation below the top of its chain may vanish."""
        return log_power < piece.chain - 1 and PieceFluctuation(analysis, piece, log_power).constant_value() == 0

    for (_, log_power), pieces in tracked(analysis.descending_terms(), "terms"):
        if kept := tuple(piece for piece in pieces if not vanishes(piece, log_power)):
            at_position = kept[0].modulus in analysis.moduli_at_position
            yield (kept[0].modulus, log_power), PieceAtom(analysis, kept, log_power, at_position=at_position)


def _with_small_field(atoms: list[PieceAtom]) -> list[list[PieceAtom]]:
    """Return the atoms as one group if a field of small degree holds all their entries, and else by their fields."""
    by_field: dict[Parent, list[PieceAtom]] = defaultdict(list)
    for atom in atoms:
        by_field[atom.analysis.decomposition.stepper.ring].append(atom)
    is_small = prod(field.degree() for field in by_field) <= _MOST_JOINT_DEGREE
    return [atoms] if is_small else list(by_field.values())


@lru_cache(maxsize=32)
def _over_one_field(sequences: tuple[Decomposition, ...]) -> Mapping[Decomposition, Decomposition]:
    """Return the decomposition of each sequence over a field that holds them all."""
    if len({sequence.stepper.ring for sequence in sequences}) == 1:
        return {own: own for own in sequences}
    reps = over_one_field([sequence.rep for sequence in sequences])
    return {
        own: own if rep.ring is own.rep.ring else Decomposition(rep, own.numeration, on_cells=True)
        for own, rep in zip(sequences, reps)
    }


def _relations(atoms: list[PieceAtom]) -> Iterator[tuple[Atom, Terms]]:
    """Express some of the atoms by the later ones and a constant. A piece is the same function over every field."""
    extended = _over_one_field(tuple(dict.fromkeys(atom.analysis.decomposition for atom in atoms)))
    fluctuations = []
    for atom in atoms:
        by_eigenvalue = {piece.eigenvalue: piece for piece in extended[atom.analysis.decomposition].pieces}
        fluctuations.append(([by_eigenvalue[root] for root in atom.eigenvalues], atom.log_power))
    relations = linear_relations(fluctuations)
    monomials: list[Monomial] = [*((atom,) for atom in atoms), ()]
    for pivot, relation in zip(relations.pivots(), relations.rows()):
        constants = (symbolic_constant(-entry, atoms[0].numeration) for entry in relation.list()[pivot + 1 :])
        yield atoms[pivot], list(zip(monomials[pivot + 1 :], constants))
