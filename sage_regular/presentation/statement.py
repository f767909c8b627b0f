"""The first section of a report: the function, its expansion, and from where on it holds."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from .. import storage
from ..expansion.subject import Subject
from ..expansion.typesetting import Typesetter, variables_of
from ..symbolic.decimals import Math
from .document import Block, Equation, Heading, Paragraph, Sentence, Verbatim, say

if TYPE_CHECKING:
    from ..sequences.base import SequenceBase


class Wording:
    """The letters for the sequences of a subject, and the sums over them."""

    def __init__(self, subject: Subject, typesetter: Typesetter) -> None:
        self.subject, self._typesetter, notation = subject, typesetter, typesetter.notation
        self.letters = [notation.letter(*choices) for choices, _ in zip(("xab", "ybc"), subject.sequences)]
        self.index = typesetter.variable if subject.quantity == "value" else notation.letter("n", "m", "k")
        self._variables = int(cast("SequenceBase", subject.sequences[0]).number_of_variables())

    def term(self, place: int) -> Math:
        """Return `x(n)`, or `y(n)`."""
        return self.letters[place] + "(" + self.index + ")"

    def _introduction(self, place: int) -> Sentence:
        sequence, term = cast("SequenceBase", self.subject.sequences[place]), self.term(place)
        name = storage.custom_name(sequence)
        first_values = [] if self._variables > 1 else _first_values(sequence)
        if name is not None:
            sentence = say("{} be the sequence {}", term, Verbatim(name))
        else:
            sentence = say("{} be the sequence" if first_values else "{} be the given sequence", term)
        if self._variables > 1:
            sentence += say(f" in {self._variables} variables")
        elif first_values:
            values = Math.of(", ").join(map(self._typesetter.notation.expression, first_values))
            sentence += say(" {}" if name is None else ", that is {}", values + Math(", ...", r", \ldots"))
        if not hasattr(sequence, "_engine"):
            return sentence + say(", which has a smooth toll or weight")
        system = sequence.numeration_system()
        if (own_name := storage.custom_name(system)) is not None:
            return sentence + say(", which is regular in the numeration system {}", Verbatim(own_name))
        if system._language.is_complete:
            return sentence + say(f", which is {system._language.alphabet_size}-regular")
        if system._name():
            return sentence + say(f", which is regular in the {system._name()} numeration system")
        words = Verbatim(system._repr_().removeprefix("Numeration system "))
        return sentence + say(", which is regular in the numeration system with the words {}", words)

    def _sum(self, summand: Math) -> Math:
        index, stop = self.index, self._typesetter.variable
        if self._variables == 1:
            where = Math(f"0 <= {index.text} < {stop.text}", rf"0 \le {index.latex} < {stop.latex}")
        else:
            where = index + Math(" in ", r" \in ") + ("[0, " + stop + ")").power(Math.of(self._variables))
        return Math(f"sum({summand.text}, {where.text})", rf"\sum_{{{where.latex}}} {summand.latex}")

    def _mean(self, summand: Math) -> Math:
        count = self._typesetter.variable.power(Math.of(self._variables))
        return Math(f"1/{count.text}*", rf"\frac{{1}}{{{count.latex}}} ") + self._sum(summand)

    def opening(self) -> tuple[Sentence, Math]:
        """Return the sentences that define the function, and its formula."""
        subject, x, order = self.subject, self.term(0), Math.of(self.subject.order)
        sentence = say("Let {}", self._introduction(0))
        sentence += say(", and let {}. ", self._introduction(1)) if len(subject.sequences) > 1 else [". "]
        if subject.quantity in ("sum", "value", "moment"):
            return sentence, {"sum": self._sum(x), "value": x, "moment": self._mean(x.power(order))}[subject.quantity]

        def mean(summand: Math) -> Math:
            return Math(f"E({summand.text})", rf"\mathrm{{E}}\,{summand.latex}")

        def deviation(term: Math) -> Math:
            return term + " - " + mean(term)

        function = self._typesetter.notation.letter("f", "g", "h") + "(" + self.index + ")"
        sentence += say("Write {} for the mean {}. ", mean(function), self._mean(function))
        if subject.quantity == "central moment":
            return sentence, mean(("(" + deviation(x) + ")").power(order))
        if len(subject.sequences) == 1:
            definition, name = mean(("|" + deviation(x) + "|").power(Math.of(2))), Math("Var", r"\mathrm{Var}")
            return sentence + say("The variance is {}. ", name + "(" + x + ") = " + definition), name + "(" + x + ")"
        y = deviation(self.term(1))
        product = "(" + deviation(x) + ")" + Math(f"*conjugate({y.text})", rf"\overline{{({y.latex})}}")
        name = Math("Cov", r"\mathrm{Cov}") + "(" + x + ", " + self.term(1) + ")"
        return sentence + say("The covariance is {}. ", name + " = " + mean(product)), name


def _first_values(sequence: SequenceBase) -> list[Rational]:
    """Return the first values if they are all rational, and otherwise none."""
    try:
        return [QQ(value) for value in sequence[:10]]
    except (TypeError, ValueError):
        return []


def statement(typesetter: Typesetter, wording: Wording | None, name: str | None) -> list[Block]:
    """Return the expansion with its left side and the range in which it holds."""
    expansion, variable = typesetter.expansion, typesetter.variable
    if wording is None:
        left = typesetter.notation.letter("F", "G", "H") + "(" + variable + ")"
        opening = say("Let {} be the function that this expansion describes. ", left)
    else:
        opening, left = wording.opening()
    if expansion._has_o_term():
        opening += say("As the integer {} tends to infinity,", variable)
    else:
        opening += say("For all integers {},", variable + Math(" >= ", r" \ge ") + str(expansion.valid_from()))
    if name is not None:
        opening = say("({}) ", Verbatim(name)) + opening
    *parts, last = typesetter.parts()
    blocks: list[Block] = [Heading("Statement"), Paragraph(opening), Equation(left, [*parts, last + "."])]
    remarks = _remarks(typesetter)
    return blocks + ([Paragraph(remarks, continues=True)] if remarks else [])


def _remarks(typesetter: Typesetter) -> Sentence:
    expansion, remarks = typesetter.expansion, []
    if expansion._b_terms():
        template = "Here {} stands for an error whose absolute value is at most the bound in its parentheses. "
        remarks += say(template, Math.of("B"))
    if len(variables_of(expansion)) > 1:
        remarks += say("The parameters are fixed and generic: no coefficient that was divided by may vanish. ")
    if expansion._has_floats():
        remarks += say("This statement is not proved: a coefficient is a float, whose rounding errors are not known.")
    return remarks
