r"""The growth rate of a language, and the weights of its states.

The weight `\omega_s` of a state is the limit of the number of ways to complete a word from it with `t` digits,
divided by `\beta^t`. The limit exists once the digits are read in blocks, and unless the language is refused here.

Manual: "Other numeration systems", section "Weights". It rests on the theorem of Perron and Frobenius.
"""

from __future__ import annotations

from dataclasses import dataclass

from sage.arith.functions import lcm
from sage.matrix.constructor import matrix
from sage.structure.element import Element

from ..languages.language import Language, Word
from ..number_fields.common_field import common_field
from ..number_fields.fields import characteristic_polynomial
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from ..representations.reduction import times_polynomial
from ..support import limits
from ..support.graphs import period_and_phases, reachable, strong_components
from .spectrum import Spectrum


@dataclass(frozen=True)
class _Component:
    """A strongly connected set of states with a cycle, the rate at which its paths multiply, and their period."""

    states: list[int]
    rate: Root
    period: int


def _components(language: Language) -> list[_Component]:
    """Return the components, the fastest first."""
    found = []
    for states in strong_components(language.graph):
        inside = language.adjacency.matrix_from_rows_and_columns(states, states)
        if not inside.is_zero():
            # Among the eigenvalues of largest modulus, the positive one comes first.
            rate = Spectrum(inside.change_ring(inside.base_ring().fraction_field())).eigenvalues[0]
            found.append(_Component(states, rate, period_and_phases(language.graph, states)[0]))
    return sorted(found, key=lambda component: Modulus.of(component.rate), reverse=True)


def stride_of(language: Language) -> int:
    """Return how many digits must be read at a time to make the fastest components aperiodic."""
    components = _components(language)
    fastest = components[0].rate
    if fastest.rational == 1:
        size = len(language.states)
        counts = language.counts(2 * size)
        # An infinite language has a word that can be pumped, with a length between these two.
        if counts[size][0] == counts[-1][0]:
            raise ValueError("the system has only finitely many valid words, so it cannot write all numbers")
        raise ValueError(
            "the number of valid words has only polynomial growth, so there is no growth rate above 1 "
            "to take logarithms to"
        )
    return int(lcm([component.period for component in components if component.rate == fastest]))


def in_blocks(language: Language, stride: int) -> tuple[Language, list[Word]]:
    """Return the same language, read ``stride`` digits at a time, and the blocks that are its new digits."""
    if stride == 1:
        return language, [(digit,) for digit in range(language.alphabet_size)]
    # Only the states at the ends of blocks count, and only the blocks that lead on from one of them.
    ends, paths = [0], {}
    what = f"an expansion in this periodic system reads blocks of {stride} digits, and their number"
    for state in ends:
        own: dict[Word, int] = {(): state}
        for _ in range(stride):
            own = {(*word, digit): target for word, end in own.items() for digit, target in language.transitions(end)}
            limits.integer(len(own), what, 0, limits.MAX_BASE)
        paths[state] = own
        ends += sorted(set(own.values()) - set(ends))
    blocks = sorted({word for own in paths.values() for word in own})
    place = {state: index for index, state in enumerate(ends)}
    targets = [[place[paths[state][word]] if word in paths[state] else None for word in blocks] for state in ends]
    minimal = Language.of(targets, [place[state] for state in ends if state in language.finals])
    used = [i for i in range(len(blocks)) if any(row[i] is not None for row in minimal.targets)]
    return Language.of([[row[i] for i in used] for row in minimal.targets], minimal.finals), [blocks[i] for i in used]


def _check_components(language: Language, components: list[_Component]) -> None:
    """Refuse a language whose weights do not exist, or leave exponentially many words without a share."""
    rate = components[0].rate
    fastest = {state for component in components if component.rate == rate for state in component.states}
    for component in components:
        others = set(reachable(component.states, language.graph.__getitem__)) - set(component.states)
        leads_on = bool(others & fastest)
        if component.rate == rate and leads_on:
            raise ValueError(
                "the growth rate of the system has a Jordan block: one part of the automaton that grows at this rate "
                "leads to another, so the number of valid words carries a power of their length"
            )
        if component.rate != rate and component.rate.rational != 1 and not leads_on:
            raise ValueError(
                "the system has a slower exponential component: some valid words can go on in exponentially many "
                "ways, but not at the full growth rate, so the sums have no continuous fluctuation"
            )


def rate_and_weights(language: Language) -> tuple[Root, Element, list[Element]]:
    """For an aperiodic language, return the rate, the rate in the field that it generates, and the weights there."""
    components = _components(language)
    _check_components(language, components)
    root = components[0].rate
    field, (rate,) = common_field([root.value if root.rational is None else root.rational])
    adjacency = language.adjacency.change_ring(field)
    # The characteristic polynomial without the rate annihilates all other eigenspaces; this one is semisimple.
    others = characteristic_polynomial(language.adjacency.change_ring(root.polynomial.base_ring())).change_ring(field)
    while not others(rate):
        others //= others.parent().gen() - rate
    total = times_polynomial(matrix(field, language.counts(0)), others, adjacency.transpose())
    return root, rate, [entry / others(rate) for entry in total.list()]


def shares_of_states(language: Language, stride: int, rate: Element) -> list[list[Element]]:
    """Return, for each fastest part of a system, how its long prefixes of whole blocks are spread over the states.

    These are left eigenvectors for ``rate``, the rate of a block of ``stride`` digits. Manual: "Distributions and
    densities", section "Random digits".
    """
    counts = (language.adjacency**stride).change_ring(rate.parent())
    graph = [row.nonzero_positions() for row in counts.rows()]
    found = []
    for states in strong_components(graph):
        if (counts[states, states] - rate).is_singular():
            later = reachable(states, graph.__getitem__)
            (shares,) = (counts[later, later] - rate).left_kernel().basis()
            by_state = dict(zip(later, shares))
            # From a part in the wrong phase, no word ends after whole blocks.
            if language.finals & set(later):
                found.append([by_state.get(state, 0 * rate) for state in language.states])
    return found
