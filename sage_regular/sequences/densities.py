"""The natural density of the arguments at which a sequence has some values.

Manual: "Distributions and densities", sections "Densities" and "Discrete laws".
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AlgebraicNumber, AlgebraicReal, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField
from sage.structure.element import Element

from ..distributions import discrete
from ..distributions.finite_values import ValueAutomaton
from ..distributions.random_digits import Chain, NormalLaw, chains
from ..inputs.machines.tables import TransducerTable
from ..languages.automata import explored
from ..languages.language import Word
from ..languages.tuples import Tuples
from ..number_fields.fields import to_qqbar
from ..number_fields.qqbar_formulas import known_value
from ..support import limits
from .engine import Engine
from .machines import mapped_engine
from .several import SeveralEngine

_RATIONAL_BITS = 400


def real(number: Element) -> AlgebraicReal:
    """Return a value for a comparison by size."""
    if number.parent().characteristic():
        raise ValueError(f"at_least and at_most need real numbers, but {number} lies in {number.parent()}")
    if QQbar(number).imag():
        raise ValueError(f"at_least and at_most need real numbers, but {number} is not real")
    return QQbar(number).real()


@dataclass(frozen=True)
class Wanted:
    """A set of values: those in a list, or else those between two real bounds, of which each may be missing."""

    listed: list[Element] | None
    at_least: AlgebraicReal | None = None
    at_most: AlgebraicReal | None = None

    def __contains__(self, value: Element) -> bool:
        if self.listed is not None:
            return any(value == own for own in self.listed)
        low, high = self.at_least, self.at_most
        return (low is None or low <= real(value)) and (high is None or real(value) <= high)

    def share_far_out(self, law: NormalLaw) -> AlgebraicNumber:
        """Return the limit of the share of these values in a normal law that moves or spreads without end."""
        if self.listed is not None:
            return QQbar(0)
        if law.means[1] or law.variances[1]:
            raise ValueError("at_least and at_most need real numbers, but the sequence is not real")
        upwards = QQ(1 + real(to_qqbar(law.means[0])).sign()) / 2
        return QQbar(upwards * (self.at_most is None) + (1 - upwards) * (self.at_least is None))

    def mass(self, function: FractionFieldElement, unit: AlgebraicNumber, rest: AlgebraicNumber) -> AlgebraicNumber:
        """Return the sum of the coefficients of those `z^y` for which ``y * unit + rest`` is wanted."""
        if self.listed is not None:
            exponents = [ZZ(y) for value in self.listed if (y := (QQbar(value) - rest) / unit) in ZZ]
            return QQbar(sum(discrete.mass_from(function, y) - discrete.mass_from(function, y + 1) for y in exponents))
        if real(unit) < 0:
            return self.mass(function(~function.parent().gen()), -unit, rest)
        low, high = (None if end is None else (end - real(rest)) / real(unit) for end in (self.at_least, self.at_most))
        above = QQbar(0) if high is None else discrete.mass_from(function, high.floor() + 1)
        return (to_qqbar(function(1)) if low is None else discrete.mass_from(function, low.ceil())) - above


def _share(automaton: ValueAutomaton, tuples: Tuples, counts: Callable[[Element], bool]) -> AlgebraicNumber | None:
    """Return the density of the arguments whose values count, or ``None`` if their share fluctuates."""
    engine = mapped_engine(automaton, tuples, counts)
    engine = engine.shells if isinstance(engine, SeveralEngine) else engine
    decomposition = engine.sparse_method.decomposition() or engine.decomposition
    # The indicator is bounded, so the pieces of a smaller modulus add nothing to the share.
    top = decomposition.numeration.rate**tuples.variables
    pieces = [piece for piece in decomposition.pieces if piece.modulus == top]
    if any(piece.constant is None for piece in pieces):
        return None
    return QQbar(sum(to_qqbar(piece.constant) for piece in pieces))


def _after_entry(table: TransducerTable, entry: int, word: Word) -> ValueAutomaton:
    """Return what the higher digits add from a state on, for the numbers that end in a word that leads there."""

    # A state is the number of these last digits that are read, the transducer's state, and its sum so far.
    def step(state: tuple[int, int, Element], digit: int) -> tuple[int, int, Element] | None:
        read, own, total = state
        if read < len(word):
            return (read + 1, own, total) if digit == word[read] else None
        return read, table.targets[own][digit], total + table.outputs[own][digit]

    try:
        states, targets = explored(
            (0, entry, table.ring.zero()), step, table.base, limits.most_states(table.base) * table.base
        )
    except ValueError as error:
        raise NotImplementedError(f"the density is not decided: for the leading digits, {error}") from None
    is_value = (read == len(word) and table.fits(own, 0) for read, own, _ in states)
    return ValueAutomaton(
        targets, [total + table.final_outputs[own] if ok else None for ok, (_, own, total) in zip(is_value, states)]
    )


def _law_of_rest(automaton: ValueAutomaton, tuples: Tuples) -> list[tuple[Element, AlgebraicNumber]]:
    """Return each value of an automaton with its share among the arguments that have one."""
    if len(automaton.distinct_values) == 1:
        return [(automaton.distinct_values[0], QQbar.one())]
    shares = [_share(automaton, tuples, value.__eq__) for value in automaton.distinct_values]
    known = [share for share in shares if share is not None]
    if len(known) < len(shares):
        raise NotImplementedError("the density is not decided: the leading digits add a value whose share fluctuates")
    return [(value, share / sum(known)) for value, share in zip(automaton.distinct_values, known)]


def _of_chain(chain: Chain, tuples: Tuples, wanted: Wanted) -> AlgebraicNumber:
    total, bounded = QQbar.zero(), set()
    for states, probability, law in chain.laws():
        if law.is_zero:
            bounded.update(states)
        else:
            total += to_qqbar(probability) * wanted.share_far_out(law)
    if not bounded:
        return total
    unit = discrete.unit_of_outputs(chain)
    for entry, word, function in discrete.entries(chain, unit):
        for rest, share in _law_of_rest(_after_entry(chain.table, entry, word), tuples) if entry in bounded else ():
            total += share * wanted.mass(function, to_qqbar(unit), to_qqbar(rest))
    return total


def _simplest(share: AlgebraicNumber) -> Rational | AlgebraicReal:
    """Return a real number in ``QQ`` if it looks rational and is. Any other exact test may need a huge field."""
    if (rational := known_value(share)) is not None:
        return rational
    guess = share.real().interval(RealIntervalField(3 * _RATIONAL_BITS)).simplest_rational()
    return guess if guess.height().nbits() < _RATIONAL_BITS and share == guess else share.real()


def density(engine: Engine, wanted: Wanted) -> Rational | AlgebraicReal:
    """Return the density of the arguments with the wanted values, or raise an error that says why none is known."""
    try:
        automaton = engine.automaton
    except ValueError as first:
        try:
            table = engine.exact_table
        except ValueError as second:
            raise ValueError(
                f"a density needs finitely many values or a transducer, but {first}; and {second}"
            ) from None
        if wanted.listed is None:
            for output in {output for row in (*table.outputs, table.final_outputs) for output in row} - {None}:
                real(to_qqbar(output))
        share, *others = (_of_chain(chain, engine.tuples, wanted) for chain in chains(table, engine.tuples.valid_words))
        if any(other != share for other in others):
            raise NotImplementedError(
                "the density is not decided: the leading digits of n choose between parts of the numeration system "
                "in which the shares differ"
            ) from None
        return _simplest(share)
    found = _share(automaton, engine.tuples, wanted.__contains__)
    if found is None:
        raise ValueError(
            "there is no density, as the share fluctuates for ever: see S.indicator(values).asymptotic_mean()"
        )
    return _simplest(found)
