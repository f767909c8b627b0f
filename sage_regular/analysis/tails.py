r"""The scaled sums along an endless periodic word: exact limits at rational points.

The matrix `M` of the word has bounded powers. So a state is the sum of a *fixed* part, which `M` keeps, a *fading*
part, which its powers send to zero, and a *circling* rest. A limit exists exactly if the rest stays unseen and
the fixed part gives one value on the whole side.

Manual: "Terms with jumps", section "Limits at rational points".
"""

from __future__ import annotations

from functools import lru_cache
from typing import Literal

from sage.matrix.matrix0 import Matrix
from sage.rings.polynomial.polynomial_element import Polynomial

from ..languages.language import Word
from ..number_fields.moduli import Modulus
from ..pieces.spectrum import Spectrum
from ..representations.reduction import closure, column_closure, stacked
from .scaled_sums import ScaledSums

Side = Literal["left", "right"] | None


def _projection(spectrum: Spectrum, chosen: list[Polynomial]) -> Matrix:
    """Return the projection onto the eigenspaces of some factors, along those of the others."""
    polynomials = spectrum.polynomial.parent()
    own = polynomials.prod(f.polynomial**f.multiplicity for f in spectrum.factors if f.polynomial in chosen)
    others = spectrum.polynomial // own
    if own.degree() == 0:
        return 0 * spectrum.matrix
    return spectrum.matrix.parent()((others * others.inverse_mod(own))(spectrum.matrix))


class Tail:
    """A word that is repeated for ever, for scaled sums whose products are bounded."""

    def __init__(self, sums: ScaledSums, word: Word) -> None:
        self.sums, self.word = sums, word
        self.matrix = sums.along(word)
        spectrum = Spectrum(self.matrix)
        small = [f.polynomial for f in spectrum.factors if all(spectrum.modulus[z] < Modulus(1) for z in f.roots)]
        self.fading = _projection(spectrum, small)
        self.fixed = _projection(spectrum, [spectrum.polynomial.parent().gen() - 1])

    def _exits(self, side: Side) -> list[Matrix]:
        """Return the matrices that follow the word for less than a period, and then leave it towards a side."""
        exits, prefix = [], self.matrix.parent().one()
        for digit in self.word:
            letters = self.sums.matrices
            if side is None:
                exits.append(prefix)
            else:
                exits += [a * prefix for a in (letters[:digit] if side == "left" else letters[digit + 1 :])]
            prefix = letters[digit] * prefix
        return exits

    def limit(self, rows: Matrix, state: Matrix, side: Side) -> Matrix | None:
        """Return the limit of the rows times the state, or ``None`` if there is none.

        The limit is over the points on one side, which must have some; without a side it is over the beginnings
        of the endless word itself.
        """
        fixed = self.fixed * state
        circling = column_closure([self.matrix], state - fixed - self.fading * state).transpose()
        # After leaving the word, any digits may follow, and none may change the value.
        seen = rows if side is None else closure(rows, self.sums.matrices)
        changes = 0 * rows if side is None else stacked([seen * a - seen for a in self.sums.matrices])
        exits = self._exits(side)
        end = exits[0] * fixed
        if not (changes * end).is_zero():
            return None
        for leave in exits:
            if not (seen * leave * circling).is_zero() or seen * (leave * fixed) != seen * end:
                return None
        return rows * end


tail = lru_cache(maxsize=256)(Tail)
