"""Proved growth rates of the pieces of a sequence, from coarse and cheap to as sharp as the budget allows.

Manual: "Pieces", section "Envelopes".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import sqrt

from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_matrix, diagonal_matrix, identity_matrix
from sage.misc.cachefunc import cached_method
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall

from ..balls.norms import BOUNDS, ROUGH, exact_norm, max_norm, row_norms, upper
from ..balls.sparse import as_factor
from ..growth.bounds import Bound
from ..growth.search import DEFAULT_BUDGET, bound_growth, quick_bound
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..pieces.decomposition import Conjugates, Decomposition, Piece, extended
from ..pieces.weighted_numeration import WeightedNumeration
from ..representations.reduction import Subquotient, closure, eventual, minimized, stacked, times_polynomial
from ..representations.representation import Representation, summatory_representation
from ..representations.sparse import plus
from .boundedness import bound_by_orbit

# A rate R and a power p of the length. As pairs, they compare as the functions R^l l^p grow.
Order = tuple[Modulus, int]

# At the default budget, the most that the dimension times the degree of the field may be for work in the field of
# an eigenvalue, and for work on sums, which doubles the dimension. Both are rough choices that keep a step within
# seconds.
_MOST_FOR_OWN_FIELD = 300
_MOST_FOR_SUMS = 80
# The vectors of short numbers are listed while they have at most this many entries, and else bounded by norms.
_MOST_LISTED_ENTRIES = 20_000
# Most sequences take infinitely many values, so the search for a finite orbit gets the budget divided by this.
_SHARE_FOR_ORBIT = 4


@dataclass(frozen=True, eq=False)
class Envelope:
    """A bound on `u v(n)` for the rows `u` of an invariant space and all `n` with at least ``digits`` digits.

    ``action`` is what these rows see of the matrices on such `n`, and ``bound`` holds for its products.
    No bound with a rate below ``lower`` holds. For the envelope of a piece, none below ``shared_lower`` holds for the
    piece and all its conjugates.
    """

    rep: Representation
    action: Subquotient
    digits: int
    bound: Bound
    lower: Modulus
    shared_lower: Modulus = field(default_factory=lambda: Modulus(0))

    @cached_property
    def rate(self) -> Modulus:
        return self.bound.modulus

    @property
    def log_power(self) -> int:
        return self.bound.log_power

    @property
    def order(self) -> Order:
        return self.rate, self.log_power

    def weights(self, rows: Matrix) -> list[RealBall]:
        r"""Return, for each row `u` of balls, a `c` with `|u A_b v(n)| \le c (|b| + 1)^g R^{|b|} |\pi v(n)|`.

        Here `b` is any word, and `\pi` is ``action.project``.
        """
        if not self.action.dimension:
            return [BOUNDS.zero()] * rows.nrows()
        return [norm * self.bound.constant for norm in row_norms(rows * as_factor(self.action.embed, rows.base_ring()))]

    def _listed_sizes(self) -> list[RealBall]:
        """Return :attr:`_sizes` from the vectors of all short numbers."""
        by_length = [self.rep.right]
        for length in range(self.digits):
            # The first digit is not 0.
            letters = self.rep.matrices if length else self.rep.matrices[1:]
            by_length.append(block_matrix([[a * by_length[-1] for a in letters]], subdivide=False))
        by_length[-1] = self.action.project * by_length[-1]
        return [max_norm(to_balls(columns, ROUGH).list()) for columns in by_length]

    @cached_property
    def _sizes(self) -> list[RealBall]:
        r"""Bounds for `|v(n)|` by the length of `n` below ``digits``, and last for `|\pi v(n)|` at that length."""
        if self.rep.base**self.digits * self.rep.dimension <= _MOST_LISTED_ENTRIES:
            return self._listed_sizes()
        step = max_norm([exact_norm(a) for a in self.rep.matrices])
        sizes = [exact_norm(self.rep.right) * step**length for length in range(self.digits + 1)]
        return [*sizes[:-1], sizes[-1] * exact_norm(self.action.project)]

    def amplitudes(self, rows: Matrix, rate: RealBall) -> list[RealBall]:
        r"""Return, for each row `u` of balls, a `\kappa` with `|u v(n)| \le \kappa (\ell + 1)^g R^\ell` for all `n`.

        Here `n` has `\ell` digits. The ball ``rate`` holds `R`, which is positive and at least the envelope's rate.
        """
        *short, long = (size / rate**length for length, size in enumerate(self._sizes))
        largest_short = max_norm(short)
        return [max_norm([a * largest_short, b * long]) for a, b in zip(row_norms(rows), self.weights(rows))]


@dataclass(frozen=True, eq=False)
class Deviation:
    """An envelope of the chain rows times some ``matrices``, which are the `H_r`."""

    envelope: Envelope
    matrices: list[Matrix]


def _inherited(bound: Bound, action: Subquotient) -> Bound:
    """Return the bound that a subquotient inherits: its products are ``project`` times a product times ``embed``."""
    factor = upper(exact_norm(action.project) * exact_norm(action.embed)).upper().exact_rational()
    return replace(bound, constant=bound.constant * max(factor, 1))


def deviation_matrices(rep: Representation, shares: Sequence[Matrix] | None = None) -> list[Matrix]:
    """Return `H_r = B_r - (r/q) C` for `0 < r < q`: how far the sums over a block are from linear.

    In a system that is no integer base, the diagonal matrix ``shares[r]`` stands for `r/q`.
    """
    return [
        plus(rep.partial_sums[r], -rep.matrix_sum * (QQ(r) / rep.base if shares is None else shares[r]))
        for r in range(1, rep.base)
    ]


class Envelopes:
    """The envelopes of one sequence, each computed when it is first needed."""

    def __init__(self, decomposition: Decomposition, budget: int) -> None:
        self.decomposition, self.budget = decomposition, budget
        self._by_space: dict[tuple[object, ...], Envelope] = {}

    @cached_property
    def coarse(self) -> Envelope:
        """The envelope of all rows, read off the matrices as given, whose structure reduction may hide."""
        rep = self.decomposition.rep
        one = identity_matrix(rep.ring, rep.dimension)
        bound = _inherited(self.unminimized.bound, self.decomposition.subquotient)
        return Envelope(rep, Subquotient(rep.matrices, one, one), 0, bound, Modulus(0))

    @cached_property
    def unminimized(self) -> Envelope:
        """The same bound in the coordinates of the matrices as given."""
        unminimized = self.decomposition.unminimized
        one = identity_matrix(unminimized.ring, unminimized.dimension)
        return Envelope(
            unminimized, Subquotient(unminimized.matrices, one, one), 0, quick_bound(unminimized.matrices), Modulus(0)
        )

    @cached_property
    def _known_bound(self) -> Bound:
        """The coarse bound; or, if the sequence has few vectors, one that a search might miss in a skew basis."""
        whole, coarse = self.decomposition, self.coarse
        may_be_bounded = all((piece.modulus, piece.chain) <= (whole.numeration.rate, 1) for piece in whole.pieces)
        is_worth_trying = may_be_bounded and coarse.order > (Modulus(1), 0) and self.affords_sums(1)
        return (is_worth_trying and bound_by_orbit(whole.rep, self.budget // _SHARE_FOR_ORBIT)) or coarse.bound

    def of_space(self, rep: Representation, space: Matrix, ambient: Bound | None = None) -> Envelope:
        """Return the envelope of an invariant space of rows; ``ambient`` is a bound for the matrices of ``rep``."""
        # Many pieces span one space, and share its search.
        key = (rep.ring, rep.dimension, tuple(space.dict().items()))
        if key not in self._by_space or self._by_space[key].rep.matrices != rep.matrices:
            action, digits = eventual(rep, space)
            growth = bound_growth(action.matrices, self.budget, ambient and _inherited(ambient, action))
            self._by_space[key] = Envelope(rep, action, digits, growth.bound, growth.lower_modulus)
        return replace(self._by_space[key], rep=rep)

    def of_left(self, rep: Representation, ambient: Bound | None = None) -> Envelope:
        """Return the envelope of the space that the rows of ``rep.left`` generate."""
        return self.of_space(rep, closure(rep.left, rep.matrices), ambient)

    def _affords(self, degree: int, most: int) -> bool:
        rep = self.decomposition.rep
        return rep.dimension * rep.ring.degree() * degree <= most * sqrt(self.budget / DEFAULT_BUDGET)

    def affords_field(self, degree: int) -> bool:
        """Tell whether the budget allows work on the whole sequence, over an extension of this degree."""
        return self._affords(degree, _MOST_FOR_OWN_FIELD)

    def affords_sums(self, degree: int) -> bool:
        """Tell whether the budget allows a search on sums, over an extension of this degree."""
        return self._affords(degree, _MOST_FOR_SUMS)

    @cached_method
    def of_factor(self, piece: Piece) -> Envelope:
        """Return the envelope that the piece shares with its conjugates."""
        generated = replace(piece.rep, left=piece.conjugates.generator)
        return self.of_space(generated, piece.conjugates.row_space, self._known_bound)

    def of_conjugates(self, piece: Piece) -> Envelope:
        """Return the shared envelope as one of this piece. A conjugate may be the one that grows fast."""
        shared = self.of_factor(piece)
        return replace(shared, lower=Modulus(0), shared_lower=shared.lower)

    @cached_method
    def of_piece(self, piece: Piece) -> Envelope:
        """Return the best envelope of a piece. Its ``rep.left`` generates the space."""
        if piece.conjugates.conjugates_agree:
            return self.of_factor(piece)
        shared = self.of_conjugates(piece)
        if not shared.rate or not self.affords_field(piece.degree):
            is_own = shared.rate and piece.rep.ring is not QQ and piece.conjugates.each_spans_row_space
            return replace(shared, lower=shared.shared_lower) if is_own else shared
        own = self.of_left(piece.own_field.rep, self._known_bound)
        best = own if own.order <= shared.order else shared
        return replace(best, lower=own.lower, shared_lower=shared.shared_lower)

    def of_sums(self, piece: Piece) -> Envelope | None:
        """Return the envelope of the piece's sums as a sequence of their own, if the budget affords it."""
        if not self.affords_sums(piece.degree):
            return None
        if piece.modulus == Modulus(1) and (finite := self._of_finitely_many_sums(piece.conjugates)):
            return finite
        return self.of_left(summatory_representation(piece.own_field.rep))

    @cached_method
    def _of_finitely_many_sums(self, conjugates: Conjugates) -> Envelope | None:
        """Return an envelope for the sums of conjugate pieces if they take few values. Polytopes may miss that."""
        sums = summatory_representation(replace(self.decomposition.rep, left=conjugates.generator))
        least, inside = minimized(sums)
        bound = bound_by_orbit(least, self.budget // _SHARE_FOR_ORBIT)
        # The action of the envelope is a part of the minimal representation, so its products pass through both.
        return None if bound is None else self.of_left(sums, _inherited(bound, inside))

    @cached_method
    def of_deviation(self, piece: Piece, log_power: int) -> Deviation | None:
        """Bound the rows that measure how far a fluctuation's sums are from linear in a cell.

        Return ``None`` if that is unaffordable, or no better than the piece's envelope.
        """
        envelope, numeration = self.of_piece(piece), piece.numeration
        rep, shares = envelope.rep, None
        if isinstance(numeration, WeightedNumeration):
            # The field of a positive power of the rate holds the rate.
            rate_degree = 1 if piece.power_of_rate else numeration.rate_root.degree
            if not self.affords_sums(piece.degree * rate_degree):
                return None
            # The shares belong to the rate and not to its conjugates, so only the piece's own rows may cancel.
            rep = extended(piece.own_field.rep, numeration.rate_root)
            ring = rep.ring
            by_digit = (numeration.chord_shares(self.decomposition.states, digit) for digit in numeration.digits)
            shares = [diagonal_matrix([numeration.in_field(x, ring) for x in own], sparse=False) for own in by_digit]
        # Each power of the logarithm starts one step further down the chain.
        first_row = times_polynomial(rep.left, piece.eigenvalue.polynomial**log_power, rep.matrix_sum)
        chain, matrices = closure(first_row, [rep.matrix_sum]), deviation_matrices(rep, shares)
        finer = self.of_left(replace(rep, left=stacked([chain * h for h in matrices])), self.coarse.bound)
        return Deviation(finer, matrices) if finer.rate <= envelope.rate else None
