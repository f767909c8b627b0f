"""The section of a report on the error term: what became of each eigenvalue, and why.

Manual: "Terms", "Terms with jumps" and "The error term" prove these reasons.
"""

from __future__ import annotations

from collections import defaultdict

from ..analysis.envelopes import Order
from ..expansion.error_limits import limits_of_sum
from ..expansion.subject import ExpandedSum, growth_of
from ..expansion.typesetting import Typesetter
from ..number_fields.moduli import Modulus
from ..pieces.decomposition import Piece
from ..symbolic.decimals import Math, bits_for, real_decimal
from .document import Block, Heading, Paragraph, Sentence, Span, Verbatim, listed, say
from .statement import Wording

# Of the eigenvalues with one fate, so many are listed, unless they have a name anyway.
_MOST_LISTED = 12
# More bits of the limits of the error than these may take long.
_MOST_LIMIT_BITS = 100


class _EigenvalueFates:
    """The fates of the eigenvalues of one summatory function."""

    def __init__(self, source: ExpandedSum, typesetter: Typesetter) -> None:
        self._analysis, self._shift = source.analysis, source.shift
        self._typesetter, self._notation = typesetter, typesetter.notation

    def _rate(self, rate: Modulus) -> Math:
        if rate.simplified.is_fraction:
            return self._notation.expression(rate.simplified.rational)
        return real_decimal(rate.ball(bits_for(self._notation.digits)), self._notation.digits)

    def _o_term(self, order: Order) -> Math:
        return self._typesetter.o_term(*growth_of(self._analysis, order))

    def _named(self, pieces: list[Piece], are_terms: bool = False) -> Sentence:
        shown = pieces if are_terms else pieces[:_MOST_LISTED]
        sentence = listed(self._notation.root(piece.eigenvalue) for piece in shown)
        return sentence + (
            say(f" and {len(pieces) - len(shown)} more, none larger") if len(shown) < len(pieces) else []
        )

    def _fates(self) -> dict[tuple[bool, tuple[Span, ...]], list[Piece]]:
        """Return the pieces by whether they give terms, and by the sentence on them."""
        analysis, error = self._analysis, self._analysis.error_order
        remainders = {remainder.piece: remainder for remainder in analysis.remainders}
        envelopes, undecided = analysis.summand_envelopes(), set(analysis.undecided())
        shown = {piece for piece, power in analysis.terms() if error is None or (piece.modulus, power) > error}
        fates = defaultdict(list)
        for piece in analysis.decomposition.pieces:
            bound = envelopes[piece].rate
            rate, is_tie = self._rate(bound), piece.modulus == bound
            if piece in undecided:
                fate = say(
                    "in the error term, undecided. The summands are only proved to grow at most at the rate {}. "
                    "Whether the modulus exceeds their true rate is not known; a larger {} may decide it.",
                    *(rate, Verbatim("budget=")),
                )
            elif piece in remainders and piece in shown:
                fate = say(
                    "terms for the highest powers of the logarithm, and the rest in the error term. The modulus equals "
                    "the bound {} for the rate of the summands, and only those powers are proved to have fluctuations.",
                    rate,
                )
            elif piece in remainders and is_tie:
                fate = say(
                    "in the error term. The modulus equals the bound {} for the rate of the summands, and no "
                    "fluctuation above the error term is proved.",
                    rate,
                )
            elif piece in remainders:
                fate = say("in the error term. The modulus is below the bound {} for the rate of the summands.", rate)
            elif not piece.modulus:
                start = max(1, analysis.valid_from + self._shift)
                fate = say("nothing, from {} on.", self._typesetter.variable + f" = {start}")
            elif piece not in shown:
                fate = say("in the error term, which is at least as large as the terms that would arise.")
            elif is_tie:
                fate = say(
                    "terms. The modulus equals the bound {} for the rate of the summands, but the fluctuations are "
                    "proved to be bounded and continuous almost everywhere.",
                    rate,
                )
            else:
                fate = say("terms. The modulus exceeds the bound {} for the rate of the summands.", rate)
            fates[piece in shown, tuple(fate)].append(piece)
        return fates

    def _system(self) -> Sentence:
        """Return what a numeration system adds that is no integer base."""
        analysis, sentence = self._analysis, []
        if analysis.numeration.stride > 1:
            sentence += say(f"Eigenvalues and rates are those for blocks of {analysis.numeration.stride} digits. ")
        if analysis.polynomial:
            sentence += say("A polynomial in {} was taken out first. ", self._typesetter.variable)
        if (order := analysis.displacement_order) is not None:
            sentence += say(
                "The digits of {} give its place on the real line only roughly, and this adds an error {}. ",
                *(self._typesetter.variable, self._o_term(order)),
            )
        return sentence

    def blocks(self, title: Sentence) -> list[Block]:
        """Return the error term of the sum that has this title, and a paragraph for each fate."""
        analysis, error = self._analysis, self._analysis.error_order
        if self._shift:
            argument = self._typesetter.variable + f" {'-' if self._shift > 0 else '+'} {abs(self._shift)}"
            title += say(", before its powers and logarithms of {} are expanded,", argument)
        words = title + (
            say(" has no error term. ") if error is None else say(" has the error {}. ", self._o_term(error))
        )
        words += self._system()
        if analysis.has_least_exponent():
            words += say("No smaller exponent of {} is true in it. ", self._typesetter.variable)
        elif error is not None and (
            analysis.numeration.is_integer_base or analysis.undecided() or analysis.least_error_rate() < error[0]
        ):
            words += say("Whether its exponent is the least possible is not known. ")
        blocks: list[Block] = [Paragraph(words)]
        for (are_terms, fate), pieces in self._fates().items():
            start = "Eigenvalue {}: " if len(pieces) == 1 else "Eigenvalues {}: "
            blocks.append(Paragraph([*say(start, self._named(pieces, are_terms)), *fate]))
        return blocks


def _title(source: ExpandedSum, wording: Wording | None, is_only: bool) -> Sentence:
    if wording is None:
        return say("The sum that the fluctuations come from" if is_only else "A sum that fluctuations come from")
    if source.place is None:
        return say("The sum of an auxiliary sequence")
    if wording.subject.quantity == "value":
        return say("As the sum of its differences, {}", wording.term(0))
    return say("The sum of {}", wording.term(source.place).power(Math.of(source.power)))


def _limits(typesetter: Typesetter) -> list[Block]:
    """Return the limits of the error, if they are found quickly and are not both close to 0."""
    expansion, digits = typesetter.expansion, typesetter.notation.digits
    found = None if expansion.is_exact() else limits_of_sum(expansion, min(bits_for(digits), _MOST_LIMIT_BITS), True)
    if found is None or all(ball.contains_zero() for ball in found):
        return []
    words = say(
        "As {} tends to infinity, the error divided by the function in its error term, with natural logarithms, has "
        "the lower limit {} and the upper limit {}. So the order of the error term is the best possible.",
        *(typesetter.variable, *(real_decimal(ball, digits) for ball in found)),
    )
    return [Paragraph(words)]


def eigenvalues(typesetter: Typesetter, wording: Wording | None) -> list[Block]:
    """Return which eigenvalues went into the error term."""
    blocks: list[Block] = [Heading("Eigenvalues and the error term")]
    if wording is not None and not hasattr(wording.subject.sequences[0], "_engine"):
        return []
    if wording is not None and wording.subject.is_cut:
        words = say(
            "Only the largest terms were asked for, with {}. So all smaller shares of eigenvalues went into the error "
            "term, whether or not they would give terms.",
            Verbatim("precision="),
        )
        return [*blocks, Paragraph(words)]
    if wording is None:
        analyses = dict.fromkeys((atom.source(), -atom.offset) for atom in typesetter.numbers)
        sources = [ExpandedSum(analysis, shift=shift) for analysis, shift in analyses if analysis is not None]
        words = say("This expansion does not store how it was computed")
        words += say("." if typesetter.expansion.is_exact() else ", so what went into its own error term is not known.")
        blocks.append(Paragraph(words))
    else:
        sources = list(wording.subject.sources)
    if sources:
        words = say(
            "Each eigenvalue of the sum of the matrices, in a minimal representation, has its own share in a sum. "
            "The rate of the summands of that share is the factor by which they grow with each digit."
        )
        if wording is not None and wording.subject.sequences[0]._engine.tuples.variables > 1:
            words += say(" Here a summand is the sum over all points with one largest coordinate.")
        if len(sources) > 1 and not typesetter.expansion.is_exact():
            words += say(" The error term of the result also holds all terms of these sums that are no larger in it.")
        blocks.append(Paragraph(words))
    for source in sources:
        title = _title(source, wording, is_only=len(sources) == 1)
        blocks += _EigenvalueFates(source, typesetter).blocks(title)
    return blocks + _limits(typesetter)
