"""The fluctuations of single sequences, of which all others are made.

Manual: "Terms".
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

from sage.rings.complex_arb import ComplexBall
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField
from sage.structure.element import Element, Expression

from ..analysis import regularity
from ..analysis.decision import Analysis
from ..balls.norms import BOUNDS
from ..errors import PrecisionError
from ..number_fields.fields import to_qqbar
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from ..numerics import planning, values
from ..numerics.piece_fluctuation import PieceFluctuation
from ..pieces.decomposition import Piece
from ..pieces.numeration import Numeration
from ..representations.reduction import spanning_arguments
from ..symbolic import expressions
from ..symbolic.bases import Base, base_of_system
from .points import RealPoint

# A function of atoms, evaluated at a point with some bits.
Evaluation = Callable[[RealPoint, int], ComplexBall]

# A few small numbers with unlike digits, which show most functions not to be constant at once.
_FIRST_SAMPLES = (1, 3, 5, 11)
# The bits of the later samples. Outside an integer base, long values are dear, and only two points get them.
_SAMPLE_BITS, _LONG_SAMPLE_BITS = 128, (512, 2048, 8192)


def constant_value(fluctuation: PieceFluctuation) -> Element | None:
    """Return the value of the fluctuation of one piece, in the field of its eigenvalue, if it is constant."""
    piece = fluctuation.piece
    if fluctuation.log_power == piece.chain - 1:
        return piece.constant
    # Below the top of a chain, only a function that may jump can be constant.
    return regularity.constant_value(piece, fluctuation.log_power) if fluctuation.is_tie else None


def symbolic_constant(number: Element, numeration: Numeration) -> Expression:
    """Return an element of an embedded field as a constant in an expansion.

    Beside an irrational base, square roots are those of integers, so that they cancel against the base's own.
    """
    return expressions.of_root(Root.of(to_qqbar(number)), integer_radicand=not numeration.is_integer_base)


def _value(fluctuation: PieceFluctuation, u: RealPoint, bits: int) -> ComplexBall:
    """Return the value by the most exact method that the point allows."""
    integer = u.as_integer(fluctuation.numeration)
    if integer is not None and (u.side is None or not fluctuation.is_tie):
        return values.value_at_integer(fluctuation, *integer, bits)
    if u.rational is not None and fluctuation.is_tie:
        limit = values.limit_at_rational(fluctuation, u.rational, u.shift, u.side, bits)
        if limit is not None:
            return limit
    # A fluctuation of a system that reads several digits at a time counts its argument in such blocks.
    return values.value(fluctuation, lambda own: u.ball(own) / fluctuation.numeration.stride, bits, u.is_rough)


@dataclass(frozen=True, eq=False)
class Atom:
    r"""The sum of the fluctuations of some pieces of one sequence, of one modulus and one power of the logarithm.

    Each is taken ``with_phase`` `e^{i u \arg \lambda}`; only the atom of a single piece may be without.
    """

    analysis: Analysis
    pieces: tuple[Piece, ...]
    log_power: int
    with_phase: bool = True

    @cached_property
    def key(self) -> str:
        """A fingerprint that is the same whenever the same minimal representation is expanded."""
        roots = [piece.eigenvalue for piece in self.pieces]
        text = repr((self.analysis.decomposition.digest, roots, self.log_power, self.with_phase))
        return hashlib.sha256(text.encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def numeration(self) -> Numeration:
        return self.analysis.numeration

    @property
    def base(self) -> Base:
        """The base of the logarithm that the atom takes as its argument."""
        return base_of_system(self.numeration)

    @cached_property
    def modulus(self) -> Modulus:
        """The growth of the atom's term for one of the user's digits."""
        modulus, stride = self.pieces[0].modulus, self.numeration.stride
        return modulus if stride == 1 else modulus ** (QQ(1) / stride)

    @property
    def piece_fluctuations(self) -> list[PieceFluctuation]:
        return [PieceFluctuation(self.analysis, piece, self.log_power, self.with_phase) for piece in self.pieces]

    @property
    def has_ties(self) -> bool:
        """Whether the atom may jump."""
        return any(fluctuation.is_tie for fluctuation in self.piece_fluctuations)

    @property
    def is_real(self) -> bool:
        if not self.analysis.decomposition.is_real:
            return False
        if not self.with_phase:
            return self.pieces[0].eigenvalue.rational_angle == 0
        roots = {piece.eigenvalue for piece in self.pieces}
        return roots == {root.conjugate for root in roots}

    def constant(self) -> Expression | None:
        """Return the value if the atom is constant; the fluctuations of different eigenvalues cannot cancel."""
        value = constant_value(self.piece_fluctuations[0]) if len(self.pieces) == 1 else None
        return None if value is None else symbolic_constant(value, self.numeration)

    def value(self, u: RealPoint, bits: int) -> ComplexBall:
        """Return an enclosure of the value."""
        return sum(_value(fluctuation, u, bits) for fluctuation in self.piece_fluctuations)

    def affords_value(self, bits: int) -> bool:
        """Tell whether a value with so many bits takes at most some seconds."""
        return all(values.affords(fluctuation, bits) for fluctuation in self.piece_fluctuations)

    def affords_coefficient(self, bits: int) -> bool:
        """Tell the same of a Fourier coefficient."""
        return planning.affords(self.numeration, self.analysis.decomposition.stepper.dimension, bits)

    def witnesses(self) -> list[int]:
        """Return words at which no piece vanishes throughout.

        A row that is not zero sees some `v(n)` of a spanning set, and so `V(n)` or `V(n + 1)`. A third number
        keeps clear of the powers of the base.
        """
        spanning = spanning_arguments(self.pieces[0].rep)
        if not self.numeration.is_integer_base:
            return [n for n in spanning if n]
        return sorted({m for n in spanning for m in (n, n + 1, self.numeration.base**3 * n + 1) if m})

    def witness_points(self) -> list[RealPoint]:
        """Return the arguments that belong to the :meth:`witnesses`."""
        numeration = self.numeration
        if numeration.is_integer_base:
            return [RealPoint.logarithm(n, self.base) for n in self.witnesses()]

        def end_of_cell(n: int, end: int, bits: int) -> RealBall:
            reals = RealBallField(bits + 64)
            place = numeration.place(n, reals)
            return numeration.stride * reals(place.start + end * place.width).log() / numeration.log_rate(reals)

        ends = [(0, 1), *((n, end) for n in self.witnesses() for end in (0, 1))]
        return [RealPoint(partial(end_of_cell, n, end)) for n, end in ends]

    def defining_data(self) -> tuple[Analysis, list[tuple], int, bool]:
        """Return data from which :meth:`from_defining_data` builds this atom."""
        roots = [piece.eigenvalue.defining_data() for piece in self.pieces]
        return self.analysis, roots, self.log_power, self.with_phase

    @staticmethod
    def from_defining_data(analysis: Analysis, roots: list[tuple], log_power: int, with_phase: bool) -> Atom:
        """Invert :meth:`defining_data`."""
        wanted = {Root.from_defining_data(*root) for root in roots}
        pieces = tuple(piece for piece in analysis.decomposition.pieces if piece.eigenvalue in wanted)
        return Atom(analysis, pieces, log_power, with_phase)


def samples(value: Evaluation, atoms: list[Atom]) -> Iterator[list[ComplexBall]]:
    """Yield lists of values of a function of the atoms: first a few rough ones, then many with ever more bits."""
    points = [replace(RealPoint.logarithm(n, atoms[0].base), is_rough=True) for n in _FIRST_SAMPLES]
    yield [value(point, 32) for point in points]
    points += [replace(point, is_rough=True) for atom in atoms for point in atom.witness_points()]
    yield [value(point, _SAMPLE_BITS) for point in points]
    if not all(atom.numeration.is_integer_base for atom in atoms):
        points = points[1:3]
    for bits in _LONG_SAMPLE_BITS:
        yield [value(point, bits) for point in points]


def doubt(claim: str, atoms: list[Atom]) -> str:
    """Say that the samples of a function of the atoms fit a claim, and why that is all we know."""
    message = f"the fluctuation seems to {claim}, but this could not be proved"
    if len({atom.numeration for atom in atoms}) > 1:
        return f"{message}: it mixes numeration systems, and no relations between their fluctuations are known"
    return message


def seen_size(value: Evaluation, atoms: list[Atom]) -> RealBall | None:
    """Return a positive lower bound for the largest absolute value of a function of atoms, if a sample shows one."""
    for balls in samples(value, atoms):
        if (best := max(BOUNDS(abs(ball)).lower() for ball in balls)) > 0:
            return BOUNDS(best)
    return None


def size(value: Evaluation, atoms: list[Atom]) -> RealBall:
    """Return the :func:`seen_size`, or raise an error."""
    if (found := seen_size(value, atoms)) is None:
        raise PrecisionError(doubt("vanish identically", atoms))
    return found
