r"""The exact split of a summatory function into one piece `w V(N)` for each eigenvalue of `C`.

Manual: "Pieces". It rests on Theorem 4 of Heuberger, Krenn and Prodinger (2018), which treats one eigenspace.
"""

from __future__ import annotations

import hashlib
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property

from sage.arith.misc import factorial
from sage.categories.morphism import Morphism
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import diagonal_matrix
from sage.misc.cachefunc import cached_method
from sage.rings.number_field.number_field_base import NumberField
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ..number_fields.common_field import common_field
from ..number_fields.fields import is_real, to_qqbar
from ..number_fields.moduli import Modulus
from ..number_fields.roots import RATIONAL_POLYNOMIALS, Root, rational_root, without_generator
from ..number_fields.towers import root_field
from ..representations.modular import dimension_for_one_root
from ..representations.reduction import closure, column_closure, minimized, rebased, stacked, times_polynomial
from ..representations.representation import (
    Representation,
    direct_sum,
    embedded_by,
    embedding_of,
    power_differences,
    real_and_imaginary_part,
    regenerated,
)
from ..representations.sparse import row_times
from ..support.progress import tracked
from .numeration import Numeration
from .spectrum import Factor, Spectrum
from .system_sequences import by_states, cells_by_states, minimized_by_states, position_differences
from .weighted_numeration import WeightedNumeration


def is_zero_sequence(rep: Representation) -> bool:
    """Tell whether a regenerated representation over any exact field gives the zero sequence."""
    if all(rep.left * a == rep.left for a in rep.matrices):
        # The sequence is constant.
        return bool((rep.left * rep.right).is_zero())
    return bool((rep.left * spanning_values(rep)).is_zero())


def spanning_values(rep: Representation) -> Matrix:
    """Return columns that span the `v(n)`."""
    parts = (rep.right, *rep.matrices)
    # Often only the row is irrational, and elimination is far quicker over the rationals.
    is_extension = rep.ring is not QQ and isinstance(rep.ring, NumberField)
    if is_extension and all(entry.is_rational() for part in parts for entry in part.list()):
        right, *matrices = (part.change_ring(QQ) for part in parts)
        return column_closure(matrices, right).transpose().change_ring(rep.ring)
    return column_closure(rep.matrices, rep.right).transpose()


def powers_of_position(numeration: Numeration, exponent: int, field: Parent) -> Representation:
    """Return the sequence whose summatory function is the position of a word to a power, for all but the empty word."""
    if exponent and isinstance(numeration, WeightedNumeration):
        return position_differences(numeration, exponent, field)
    return power_differences(numeration.base, exponent, field)


def log_series(log_power: int, chain: int) -> list[Rational]:
    r"""Return the first ``chain`` coefficients of `\log(1 + x)^j / j!`, where `j` is ``log_power``.

    With `x = (C - \lambda)/\lambda`, they express the log row `w L^j / j!` by the chain rows `w (C - \lambda)^i`.
    """
    logarithm = RATIONAL_POLYNOMIALS([1, 1])._log_series(chain)
    return (logarithm.power_trunc(log_power, chain) / factorial(log_power)).padded_list(chain)


def extension(field: Parent, root: Root, factor: Polynomial | None) -> tuple[Morphism, Element]:
    """Return the embedding of a field into the one that a root generates over it, and the root there."""
    if factor is not None and field is not QQ:
        _, (generator, element) = root_field(factor, root)
    else:
        _, (generator, element) = common_field([to_qqbar(field.gen()), root.value])
    return embedding_of(field, generator), element


def extended(rep: Representation, root: Root, factor: Polynomial | None = None) -> Representation:
    """Return the same representation over the field that a root generates together with its entries.

    ``factor`` may give the root's minimal polynomial over the entries, if that is not linear.
    """
    return embedded_by(rep, extension(rep.ring, root, factor)[0])


class Decomposition:
    """A sequence over a number field, its minimal representation ``rep``, and its pieces, largest first.

    ``subquotient`` says how ``rep`` sits in ``unminimized``. In a system that is no integer base, both are
    0 on invalid words, and each coordinate of ``rep`` belongs to one of the automaton's ``states``. A sequence
    ``on_cells`` is made from those of other decompositions: it already reads the system's blocks of digits, and
    its values count in states that are not final too.
    """

    #: Whether the pieces add up to the whole sequence.
    is_whole = True

    def __init__(
        self, unminimized: Representation, numeration: Numeration | None = None, on_cells: bool = False
    ) -> None:
        self.numeration = numeration or Numeration(unminimized.base)
        if isinstance(numeration, WeightedNumeration):
            self.unminimized, states = (cells_by_states if on_cells else by_states)(unminimized, numeration)
            self.rep, self.subquotient, self.states = minimized_by_states(self.unminimized, states)
        else:
            self.unminimized = regenerated(unminimized)
            self.rep, self.subquotient = rebased(*minimized(self.unminimized))
            self.states = [0] * self.rep.dimension
        #: ``rep`` in the form that multiplies rows and columns fastest. Unlike ``rep``, it is always at hand.
        self.stepper = self.rep
        #: The whole sequence, with all its pieces, in such a form.
        self.whole = self.rep
        self._split(Spectrum(self.rep.matrix_sum))

    def _split(self, spectrum: Spectrum) -> None:
        """Find the pieces, for a spectrum whose polynomial annihilates ``rep.left``."""
        self.spectrum = spectrum
        by_factor = {factor: Conjugates(self, factor) for factor in self.spectrum.factors}
        # An eigenvalue whose eigenspace holds no part of ``left`` has a chain of length 0, and no piece.
        self.conjugates = [conjugates for conjugates in tracked(by_factor.values(), "chains") if conjugates.chain]
        pieces = (Piece(by_factor[self.spectrum.factor_of[root]], root) for root in self.spectrum.eigenvalues)
        self.pieces = [piece for piece in pieces if piece.chain]

    @cached_property
    def krylov(self) -> Matrix:
        """The rows ``left`` times `C^i`, for `i` from 0 to the degree of the spectrum's polynomial."""
        rows = [self.stepper.left]
        for _ in tracked(range(self.spectrum.polynomial.degree()), "powers"):
            rows.append(row_times(rows[-1], self.stepper.matrix_sum))
        return stacked(rows)

    def in_states(self, chosen: Container[int]) -> Matrix:
        """Return the diagonal matrix that keeps the coordinates of some states."""
        return diagonal_matrix(self.rep.ring, [int(state in chosen) for state in self.states], sparse=False)

    @cached_property
    def valid_partial_sums(self) -> list[Matrix]:
        """The `B_r` of all digits, but with zeros for the states in which the digit is not valid."""
        sums, language = list(self.rep.partial_sums[:-1]), self.numeration.valid_words
        if language.is_complete:
            return sums
        valid = (
            [state for state in language.states if language.targets[state][r] is not None] for r in range(len(sums))
        )
        return [b * self.in_states(states) for b, states in zip(sums, valid)]

    def row(self, polynomial: Polynomial) -> Matrix:
        """Return ``left`` times a polynomial in `C`, of degree at most that of the spectrum."""
        return matrix(self.stepper.ring, [polynomial.padded_list(self.krylov.nrows())]) * self.krylov

    def constant_of(self, piece: Piece) -> Element | None:
        """Return :attr:`Piece.constant` for a piece whose eigenvalue is a power of the rate."""
        own = piece.own_field
        top = replace(own.rep, left=own.log_row(piece.chain - 1))
        power = powers_of_position(self.numeration, piece.power_of_rate or 0, top.ring)
        # The empty word gives the only candidate for c.
        value = (top.left * top.right)[0, 0] / (power.left * power.right)[0, 0]
        difference = direct_sum([top, replace(power, left=-value * power.left)])
        return value if is_zero_sequence(difference) else None

    @cached_property
    def is_real(self) -> bool:
        """Whether all values of the sequence are real."""
        if is_real(self.stepper.ring):
            return True
        _, imaginary_part = real_and_imaginary_part(self.rep)
        return is_zero_sequence(imaginary_part)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the minimal representation."""
        rep = self.rep
        entries = [m.list() for m in (rep.left, rep.right, *rep.matrices)]
        if rep.ring.degree() <= 2:
            text = repr((None if rep.ring is QQ else Root.of(rep.ring.gen_embedding()), entries))
        else:
            # Of such a field, different builds of Sage pick different generators.
            text = repr((rep.dimension, without_generator([entry for part in entries for entry in part])))
        if isinstance(self.numeration, WeightedNumeration):
            language = self.numeration.original
            text += repr((language.targets, sorted(language.finals), self.states))
        return hashlib.sha256(text.encode()).hexdigest()


@dataclass(eq=False)
class Conjugates:
    """The pieces of all roots of one irreducible factor. Their sum is defined over the field of the entries."""

    decomposition: Decomposition
    factor: Factor

    @cached_property
    def cofactor(self) -> Polynomial:
        """The characteristic polynomial without this factor. It annihilates all other eigenspaces."""
        return self.decomposition.spectrum.polynomial // self.factor.polynomial**self.factor.multiplicity

    @cached_property
    def generator(self) -> Matrix:
        """A row with small entries that has the same multiples by polynomials in `C` as ``log_row(0)``."""
        return self.decomposition.row(self.cofactor)

    @cached_property
    def chain(self) -> int:
        """The length of the Jordan chain that ``left`` sees at each root."""
        length, polynomial = 0, self.cofactor
        while not self.decomposition.row(polynomial).is_zero():
            length += 1
            polynomial *= self.factor.polynomial
        return length

    @cached_property
    def row_space(self) -> Matrix:
        """The basis of the least invariant space that holds the generator."""
        return closure(self.generator, self.decomposition.rep.matrices)

    def _logarithm(self) -> Polynomial:
        r"""Return a polynomial in `C` that is `L = \log(C / \lambda)` on the chain of each root `\lambda`."""
        factor = self.factor.polynomial
        annihilator = factor**self.chain

        def quotient(multiple: Polynomial, divisor: Polynomial) -> Polynomial:
            """Divide a multiple of the factor, for which the inverse is needed modulo one power less."""
            modulus = annihilator // factor
            return multiple * (divisor % modulus).inverse_mod(modulus) % annihilator

        # Newton's iteration finds the polynomial that is the root itself on each eigenspace.
        x = root = factor.parent().gen()
        for _ in range((self.chain - 1).bit_length()):
            root = root - quotient(factor(root), factor.derivative()(root))
        nilpotent = quotient(x - root, root)
        return -sum((-nilpotent) ** i / i for i in range(1, self.chain)) % annihilator

    @cached_method
    def log_row(self, log_power: int) -> Matrix:
        r"""Return the sum of the log rows `w L^j / j!` over the roots, where `j` is ``log_power``."""
        if log_power >= self.chain:
            return self.decomposition.row(self.cofactor.parent().zero())
        annihilator = self.factor.polynomial**self.chain
        # The cofactor times its inverse is 1 on the chains of these roots, and 0 on all others.
        # The power of the logarithm is a multiple of that power of the factor, and so a shorter inverse will do.
        multiplier = self.cofactor.inverse_mod(self.factor.polynomial ** (self.chain - log_power))
        if log_power:
            multiplier = multiplier * self._logarithm() ** log_power / factorial(log_power) % annihilator
        return self.decomposition.row(self.cofactor * multiplier)

    @cached_property
    def each_spans_row_space(self) -> bool:
        """``True`` proves that the piece of each single root spans the whole row space."""
        factor, matrices = self.factor.polynomial, self.decomposition.rep.matrices
        return dimension_for_one_root(self.generator, matrices, factor, self.chain) == self.row_space.nrows()

    @property
    def conjugates_agree(self) -> bool:
        """Like :attr:`each_spans_row_space`, but without the work that this takes for irrational entries."""
        return self.factor.polynomial.degree() == 1 or (self.decomposition.rep.ring is QQ and self.each_spans_row_space)


@dataclass(frozen=True, eq=False)
class OwnField:
    """A piece over a field that holds its eigenvalue.

    ``rep.left`` has small entries and generates the chain. It is the row `w` of the piece times the polynomial
    ``multiplier`` in `C`, which does not vanish at the eigenvalue.
    """

    rep: Representation
    eigenvalue: Element
    multiplier: Polynomial
    chain: int

    def _descents(self, row: Matrix) -> list[Matrix]:
        r"""Return the row times `(C - \lambda)^i`, for `i` below the length of the chain."""
        rows = [row]
        while len(rows) < self.chain:
            rows.append(rows[-1] * self.rep.matrix_sum - self.eigenvalue * rows[-1])
        return rows

    @cached_property
    def chain_rows(self) -> list[Matrix]:
        r"""The rows `w (C - \lambda)^i` that are not zero."""
        around_eigenvalue = self.multiplier(self.multiplier.parent().gen() + self.eigenvalue)
        inverse = around_eigenvalue.inverse_series_trunc(self.chain)
        return self._descents(sum(inverse[i] * row for i, row in enumerate(self._descents(self.rep.left))))

    def log_weights(self, log_power: int) -> list[Element]:
        """Return the coefficients of the log row `w L^j / j!` in the :attr:`chain_rows`."""
        return [c / self.eigenvalue**i for i, c in enumerate(log_series(log_power, self.chain))]

    def log_row(self, log_power: int) -> Matrix:
        """Return the log row `w L^j / j!`, where `j` is ``log_power``."""
        return sum(c * row for c, row in zip(self.log_weights(log_power), self.chain_rows))


@dataclass(frozen=True, eq=False)
class Piece:
    r"""The piece `w V(N)` of one eigenvalue `\lambda`."""

    conjugates: Conjugates
    eigenvalue: Root

    @property
    def decomposition(self) -> Decomposition:
        return self.conjugates.decomposition

    @property
    def rep(self) -> Representation:
        """The minimal representation of the whole sequence."""
        return self.decomposition.rep

    @property
    def numeration(self) -> Numeration:
        return self.decomposition.numeration

    @property
    def chain(self) -> int:
        return self.conjugates.chain

    @property
    def modulus(self) -> Modulus:
        return self.decomposition.spectrum.modulus[self.eigenvalue]

    @property
    def degree(self) -> int:
        """The degree of the eigenvalue over the field of the entries."""
        return self.conjugates.factor.polynomial.degree()

    @cached_property
    def power_of_rate(self) -> int | None:
        r"""The integer `a \ge 0` if the eigenvalue is the numeration's rate to the power `a`."""
        if not self.modulus or not self.eigenvalue.is_real:
            return None
        exponent = self.numeration.shift_between(self.eigenvalue, rational_root(1))
        return exponent if exponent is not None and exponent >= 0 else None

    @cached_property
    def constant(self) -> Element | None:
        """The number `c` if the top of the chain sums to `c` times that power of the position, else ``None``.

        It lies in the field of the eigenvalue, which holds the rate unless `a = 0`.
        """
        return None if self.power_of_rate is None else self.decomposition.constant_of(self)

    @cached_property
    def own_field(self) -> OwnField:
        """The piece over the field that the eigenvalue generates together with the entries."""
        rep, conjugates = self.rep, self.conjugates
        if self.degree == 1:
            eigenvalue = -conjugates.factor.polynomial[0]
            return OwnField(replace(rep, left=conjugates.generator), eigenvalue, conjugates.cofactor, self.chain)
        embedding, eigenvalue = extension(rep.ring, self.eigenvalue, conjugates.factor.polynomial)
        own = embedded_by(replace(rep, left=conjugates.generator), embedding)
        factor, cofactor = (
            own.ring["x"]([embedding(c) for c in polynomial.list()])
            for polynomial in (conjugates.factor.polynomial, conjugates.cofactor)
        )
        # This annihilates the chains of the other roots of the factor.
        others = (factor // (factor.parent().gen() - eigenvalue)) ** self.chain
        own = replace(own, left=times_polynomial(own.left, others, sum(own.matrices)))
        return OwnField(own, eigenvalue, cofactor * others, self.chain)
