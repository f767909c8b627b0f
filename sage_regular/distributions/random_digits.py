"""What a transducer does in the long run on the digits of a random number.

The digits drive a Markov chain on its states. In an integer base they are uniform; elsewhere they follow Parry's
measure. The notions are those of C. Heuberger, S. Kropf and H. Prodinger, *Output sum of transducers: limiting
distribution and periodic fluctuation*, Electron. J. Combin. 22 (2015).

Manual: "Distributions and densities", sections "Random digits" and "The limit law".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from math import lcm
from typing import NamedTuple

from sage.misc.misc_c import balanced_sum
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ..inputs.machines.tables import TransducerTable
from ..languages.language import Language, Word
from ..number_fields.common_field import common_field
from ..number_fields.fields import FieldElement, is_real, to_qqbar
from ..pieces.state_weights import shares_of_states
from ..pieces.weighted_numeration import WeightedNumeration, numeration_of
from ..representations.sparse_systems import SparseSystem
from ..support.graphs import period_and_phases, reachable, strong_components

_Entries = dict[tuple[int, int], FieldElement]


class Step(NamedTuple):
    """A transition with a positive probability. It reads ``digits``, the least significant one first."""

    probability: FieldElement
    target: int
    output: Element
    digits: Word


@dataclass(frozen=True)
class NormalLaw:
    """A normal law in the complex plane, by what each digit adds. All its numbers lie in one real field."""

    # Of the real and of the imaginary part.
    means: tuple[FieldElement, FieldElement]
    variances: tuple[FieldElement, FieldElement]
    covariance: FieldElement

    @property
    def is_zero(self) -> bool:
        """Whether the outputs cancel along each cycle."""
        return not any((*self.means, *self.variances))


@dataclass(frozen=True, eq=False)
class Chain:
    """The steps from each state of a transducer. The states that random digits do not reach have none."""

    table: TransducerTable
    steps: list[list[Step]]
    #: The field of the probabilities.
    field: Parent

    @cached_property
    def graph(self) -> list[set[int]]:
        return [{step.target for step in own} for own in self.steps]

    @cached_property
    def final_components(self) -> list[list[int]]:
        """The strongly connected components that no step leaves."""
        reached = [set(states) for states in strong_components(self.graph) if self.steps[states[0]]]
        return [sorted(states) for states in reached if all(states >= self.graph[state] for state in states)]

    @cached_property
    def transient(self) -> list[int]:
        """The states outside the final components that random digits reach."""
        return sorted({state for state, own in enumerate(self.steps) if own}.difference(*self.final_components))

    def final_period(self) -> int:
        """Return the lcm of the periods of the final components."""
        return lcm(*(period_and_phases(self.graph, states)[0] for states in self.final_components))

    def _identity_less_step(self, states: Sequence[int]) -> _Entries:
        """Return `1 - P` on some states, where `P` has the probabilities of the steps."""
        place = {state: i for i, state in enumerate(states)}
        entries = defaultdict(self.field.zero, {(i, i): self.field.one() for i in place.values()})
        for state in states:
            for step in self.steps[state]:
                if step.target in place:
                    entries[place[state], place[step.target]] -= step.probability
        return dict(entries)

    @cached_property
    def frequencies(self) -> dict[int, FieldElement]:
        """The expected share of a long input that is read in each state of a final component."""
        # At a state of a final component: the probability that the component is entered there.
        field, entered = self.field, [self.field(int(state == 0)) for state in range(len(self.steps))]
        if self.transient:
            # The expected numbers of visits to transient states are the sum of start * P^j over j >= 0.
            system = SparseSystem(field, len(self.transient), self._identity_less_step(self.transient))
            for state, visits in zip(self.transient, system.solve([entered[state] for state in self.transient])):
                for step in self.steps[state]:
                    entered[step.target] += visits * step.probability
        frequencies: dict[int, FieldElement] = {}
        for states in self.final_components:
            # The equations of a stationary vector add up to 0, so the first can give way to its total mass.
            size, mass = len(states), sum(entered[state] for state in states)
            entries = self._identity_less_step(states) | {(i, 0): field.one() for i in range(size)}
            frequencies.update(
                zip(states, SparseSystem(field, size, entries).solve([mass] + [field.zero()] * (size - 1)))
            )
        return frequencies

    def expectation_constant(self) -> Element:
        """Return the limit of the mean output per digit, in an integer base."""
        table = self.table
        mean = balanced_sum([share / table.base * sum(table.outputs[s]) for s, share in self.frequencies.items()])
        if table.ring in (AA, QQbar):
            mean.exactify()
        return mean

    @cached_property
    def _in_real_field(self) -> tuple[Callable[[FieldElement], FieldElement], list[dict[Element, FieldElement]]]:
        """The map of the probabilities into a real field that also holds both parts of each output; and these parts."""
        ring, outputs = self.table.ring, list({step.output for own in self.steps for step in own})
        if self.field is QQ and is_real(ring):
            return ring, [{output: output for output in outputs}, dict.fromkeys(outputs, ring.zero())]
        numbers = list(map(to_qqbar, outputs))
        parts = [z.real() for z in numbers] + [z.imag() for z in numbers]
        field, (generator, *parts) = common_field([to_qqbar(self.field.gen()), *parts])
        embedding = field if self.field is QQ else cache(self.field.hom([generator], check=False))
        return embedding, [dict(zip(outputs, parts)), dict(zip(outputs, parts[len(outputs) :]))]

    def _potential(self, states: list[int], excess: list[FieldElement]) -> list[FieldElement]:
        """Solve `(1 - P) h =` ``excess`` on some states."""
        if not any(excess):
            return excess
        embedding, field = self._in_real_field[0], excess[0].parent()
        transposed = {(j, i): entry for (i, j), entry in self._identity_less_step(states).items()}
        if self.field is not QQ or field is QQ:
            return SparseSystem(field, len(states), {place: embedding(x) for place, x in transposed.items()}).solve(
                excess
            )
        # With rational probabilities, each coordinate of the field has a system of its own, which is quicker.
        system = SparseSystem(QQ, len(states), transposed)
        return [field(list(own)) for own in zip(*map(system.solve, zip(*(value.list() for value in excess))))]

    def _law(self, states: list[int]) -> NormalLaw:
        """Return the law of a final component."""
        embedding, parts = self._in_real_field
        total, length = sum(self.frequencies[state] for state in states), len(self.steps[0][0].digits)
        steps = [(state, step) for state in states for step in self.steps[state]]
        shares = [embedding(self.frequencies[state] / total * step.probability) for state, step in steps]
        means, increments = [], []
        for part in parts:
            mean = sum(share * part[step.output] for share, (_, step) in zip(shares, steps))
            # The potential h solves (1 - P) h = expected - mean. The kernel of 1 - P holds only the constants, periodic
            # chain or not. So h = 0 at the first state fixes it, and the equation there follows from the others.
            expected = (
                sum(embedding(step.probability) * part[step.output] for step in self.steps[s]) for s in states[1:]
            )
            h = dict(zip(states, [0, *self._potential(states[1:], [value - mean for value in expected])]))
            means.append(mean / length)
            increments.append([part[step.output] - mean + h[step.target] - h[state] for state, step in steps])

        def covariance(first: int, second: int) -> FieldElement:
            return sum(p * a * b for p, a, b in zip(shares, increments[first], increments[second])) / length

        return NormalLaw((means[0], means[1]), (covariance(0, 0), covariance(1, 1)), covariance(0, 1))

    def laws(self) -> Iterator[tuple[list[int], FieldElement, NormalLaw]]:
        """Yield each final component with its probability and its law. The table must be over a number field."""
        for states in self.final_components:
            yield states, sum(self.frequencies[state] for state in states), self._law(states)


def _weighted_chain(table: TransducerTable, numeration: WeightedNumeration, shares: list[FieldElement]) -> Chain:
    """Return the chain on the blocks of a system whose prefixes end in the states with these shares."""
    weight = cache(lambda state: sum(shares[own] for own in range(len(shares)) if table.fits(state, own)))

    def read(step: Step, digit: int) -> Step:
        return step._replace(
            target=table.targets[step.target][digit], output=step.output + table.outputs[step.target][digit]
        )

    @cache
    def steps(state: int) -> list[Step]:
        starts = (Step(0, state, table.ring.zero(), block[::-1]) for block in numeration.blocks)
        ends = [reduce(read, start.digits, start) for start in starts]
        total = numeration.exact_rate * weight(state)
        return [end._replace(probability=weight(end.target) / total) for end in ends if weight(end.target)]

    reached = set(reachable([0], lambda state: [step.target for step in steps(state)]))
    return Chain(
        table, [steps(state) if state in reached else [] for state in range(len(table.targets))], shares[0].parent()
    )


def chains(table: TransducerTable, language: Language) -> list[Chain]:
    """Return the chains of which the last digits of a random number are a mixture. Nearly all systems have one."""
    try:
        numeration = numeration_of(language)
    except ValueError as error:
        raise NotImplementedError(f"no law is found in this system: for the tuples of its words, {error}") from None
    if isinstance(numeration, WeightedNumeration):
        all_shares = shares_of_states(language, numeration.stride, numeration.exact_rate)
        return [_weighted_chain(table, numeration, shares) for shares in all_shares]
    share, rows = QQ((1, table.base)), zip(table.targets, table.outputs)
    return [Chain(table, [[Step(share, *step, (digit,)) for digit, step in enumerate(zip(*row))] for row in rows], QQ)]


def normal_laws(table: TransducerTable, language: Language) -> dict[NormalLaw, FieldElement]:
    """Return the laws of the final components, each with its probability. Components with one law are merged."""
    mixtures: list[dict[NormalLaw, FieldElement]] = []
    for chain in chains(table, language):
        mixtures.append(defaultdict(int))
        for _, probability, law in chain.laws():
            mixtures[-1][law] += probability
    if any(mixture != mixtures[0] for mixture in mixtures):
        raise ValueError(
            "no limit law is known: the leading digits of n choose between parts of the numeration system "
            "in which the laws differ"
        )
    return dict(mixtures[0])
