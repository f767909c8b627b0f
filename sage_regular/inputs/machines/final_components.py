"""The final components of a transducer, and what it does in the long run on random digits.

See "Transducers" in doc/machines.rst, and "The limit law" in doc/method/products.rst.
The notions are those of C. Heuberger, S. Kropf and H. Prodinger,
*Output sum of transducers: limiting distribution and periodic fluctuation*, Electron. J. Combin. 22 (2015).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import lcm

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.misc.misc_c import balanced_sum
from sage.modules.free_module_element import FreeModuleElement, vector
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ...number_fields.common_field import common_field
from ...number_fields.fields import FieldElement, is_real, to_qqbar
from ...representations.sparse_systems import SparseSystem
from ...support.graphs import period_and_phases, strong_components
from .tables import TransducerTable

Targets = Sequence[Sequence[int]]


def final_components(targets: Targets) -> list[list[int]]:
    """Return the strongly connected components that no transition leaves."""
    components = map(set, strong_components(targets))
    return [sorted(states) for states in components if all(states.issuperset(targets[state]) for state in states)]


def final_period(targets: Targets) -> int:
    """Return the lcm of the periods of the final components."""
    return lcm(*(period_and_phases(targets, component)[0] for component in final_components(targets)))


def _identity_less_step(targets: Targets, states: Sequence[int]) -> dict[tuple[int, int], Rational]:
    """Return `1 - P` on some states, where `P` has the probabilities with which a random digit leads to each state."""
    place, probability = {state: i for i, state in enumerate(states)}, QQ((1, len(targets[0])))
    entries = defaultdict(QQ.zero, {(i, i): QQ.one() for i in place.values()})
    for state in states:
        for target in targets[state]:
            if target in place:
                entries[place[state], place[target]] -= probability
    return dict(entries)


def _state_frequencies(targets: Targets) -> dict[int, Rational]:
    """Return the expected share of a long random input that is read in each state, where it is not 0."""
    components = final_components(targets)
    transient = sorted(set(range(len(targets))).difference(*components))
    # At a state of a final component: the probability that the component is entered there.
    entered = [QQ(state == 0) for state in range(len(targets))]
    if transient:
        # The expected numbers of visits to transient states are the sum of start * P^j over j >= 0.
        system = SparseSystem(QQ, len(transient), _identity_less_step(targets, transient))
        for state, visits in zip(transient, system.solve([entered[state] for state in transient])):
            for target in targets[state]:
                entered[target] += visits / len(targets[state])
    frequencies: dict[int, Rational] = {}
    for component in components:
        # The equations of a stationary vector add up to 0, so the first can give way to its total mass.
        size, mass = len(component), sum(entered[state] for state in component)
        entries = _identity_less_step(targets, component) | {(i, 0): QQ.one() for i in range(size)}
        frequencies.update(zip(component, SparseSystem(QQ, size, entries).solve([mass] + [QQ.zero()] * (size - 1))))
    return frequencies


def expectation_constant(table: TransducerTable) -> Element:
    """Return the limit of the mean output per digit."""
    frequencies = _state_frequencies(table.targets)
    mean = balanced_sum([share / table.base * sum(table.outputs[state]) for state, share in frequencies.items()])
    if table.ring in (AA, QQbar):
        mean.exactify()
    return mean


@dataclass(frozen=True)
class NormalLaw:
    """A normal law in the complex plane, by what each digit adds. All its numbers lie in one real field."""

    # Of the real and of the imaginary part.
    means: tuple[FieldElement, FieldElement]
    variances: tuple[FieldElement, FieldElement]
    covariance: FieldElement


def _real_and_imaginary_outputs(table: TransducerTable) -> list[Matrix]:
    """Return the two parts of the outputs over one real field, as matrices indexed by state and digit."""
    size, outputs = len(table.targets), [output for row in table.outputs for output in row]
    if is_real(table.ring):
        field, parts = table.ring, outputs + [0] * len(outputs)
    else:
        numbers = {output: to_qqbar(output) for output in set(outputs)}
        reals = {output: z.real() for output, z in numbers.items()}
        imaginaries = {output: z.imag() for output, z in numbers.items()}
        field, parts = common_field([part[output] for part in (reals, imaginaries) for output in outputs])
    both = matrix(field, 2 * size, table.base, parts)
    return [both[:size], both[size:]]


def _potential(targets: Targets, excess: list[FieldElement]) -> list[FieldElement]:
    """Solve `(1 - P) h =` ``excess`` on all states but the first, for each rational coordinate of the field alone."""
    if not excess:
        return []
    transposed = {(j, i): entry for (i, j), entry in _identity_less_step(targets, range(1, len(targets))).items()}
    system, field = SparseSystem(QQ, len(excess), transposed), excess[0].parent()
    if field is QQ:
        return system.solve(excess)
    by_coordinate = [system.solve(own) for own in zip(*(value.list() for value in excess))]
    return [field(list(coordinates)) for coordinates in zip(*by_coordinate)]


def _mean_and_increments(
    targets: Targets, outputs: Matrix, stationary: FreeModuleElement
) -> tuple[FieldElement, Matrix]:
    """Return the mean output of a strongly connected machine, and increments that have the mean 0 at each state.

    The increment of a transition from `s` to `t` is its output, less the mean, plus `h(t) - h(s)`.
    """
    expected = sum(outputs.columns()) / outputs.ncols()
    mean = stationary * expected
    # The potential h solves (1 - P) h = expected - mean. The kernel of 1 - P holds only the constants, periodic
    # machine or not. So h(0) = 0 fixes it, and the equation of state 0 follows from the others.
    potential = [0, *_potential(targets, [value - mean for value in expected[1:]])]
    increments = [
        [outputs[state, digit] - mean + potential[target] - potential[state] for digit, target in enumerate(row)]
        for state, row in enumerate(targets)
    ]
    return mean, matrix(outputs.base_ring(), increments)


def _normal_law(targets: Targets, outputs: Sequence[Matrix], stationary: FreeModuleElement) -> NormalLaw:
    """Return the law of a strongly connected machine, from the real and the imaginary part of its outputs."""
    (real_mean, reals), (imaginary_mean, imaginaries) = (
        _mean_and_increments(targets, part, stationary) for part in outputs
    )

    def covariance(first: Matrix, second: Matrix) -> FieldElement:
        return stationary * sum(first.elementwise_product(second).columns()) / first.ncols()

    variances = covariance(reals, reals), covariance(imaginaries, imaginaries)
    return NormalLaw((real_mean, imaginary_mean), variances, covariance(reals, imaginaries))


def normal_laws(table: TransducerTable) -> dict[NormalLaw, Rational]:
    """Return the laws of the final components, each with the probability that random digits lead to it.

    The table must be over a number field. Components with one law are merged.
    """
    frequencies, parts = _state_frequencies(table.targets), _real_and_imaginary_outputs(table)
    laws: dict[NormalLaw, Rational] = {}
    for component in final_components(table.targets):
        position = {state: index for index, state in enumerate(component)}
        targets = [[position[target] for target in table.targets[state]] for state in component]
        shares = vector(QQ, [frequencies[state] for state in component])
        probability = sum(shares)
        law = _normal_law(targets, [part.matrix_from_rows(component) for part in parts], shares / probability)
        laws[law] = laws.get(law, 0) + probability
    return laws
