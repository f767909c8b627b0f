"""The constant terms and the numbers of terms of the powers of a polynomial, modulo a prime or its power.

Both rest on `f(x)^p = f(x^p)` modulo `p`. The first follows E. Rowland and D. Zeilberger, *A case study in
meta-automation* (2014). Manual: "Distributions and densities", section "Powers of polynomials".
"""

from __future__ import annotations

import operator
from collections import Counter
from typing import Any

import numpy as np
import scipy  # It loads its subpackages when they are first used.
from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from ..languages.automata import AutomatonTable, explored, minimal_table
from ..representations.representation import Representation
from ..representations.shrinking import shrunk
from ..support import limits
from ..support.graphs import reachable
from ..support.progress import tracked
from .laurent_polynomials import Exponents, Laurent, LaurentRing, variable_names

# A state of the automaton for constant terms: how many digits are read and which number they write, while these are
# fewer than the exponent of the modulus less 1; and afterwards a polynomial, as the bytes of its coefficients.
_State = tuple[int, int] | bytes
# A sum of products of two residues fits into 64 bits, since the number of summands is limited by the work.
_MOST_MODULUS = 2**16


def _powers(ring: LaurentRing, first: Laurent, factor: Laurent, count: int) -> list[Laurent]:
    """Return ``first`` times the first ``count`` powers of a factor."""
    powers = [first]
    for _ in tracked(range(count - 1), "powers"):
        powers.append(ring.times(powers[-1], factor))
    return powers


def _section_matrices(
    ring: LaurentRing, factors: list[Laurent], starts: list[Laurent]
) -> tuple[dict[Exponents, int], list[scipy.sparse.csr_matrix]]:
    r"""Return the places of the monomials that occur, and for each factor `f` the matrix of `g \mapsto (fg)_0`."""
    p, arcs = len(factors), [Counter[tuple[Exponents, Exponents]]() for _ in factors]
    sections = [ring.sections(factor, p) for factor in factors]

    def images(source: Exponents) -> list[Exponents]:
        # The monomial x^a meets the section of the class -a, and shifts it by the ceiling of a / p.
        wanted, shift, found = tuple(-e % p for e in source), tuple(-(-e // p) for e in source), []
        for own, parts in zip(arcs, sections):
            ring.charge(len(part := parts.get(wanted, {})))
            for exponents, coefficient in part.items():
                found.append(tuple(map(operator.add, exponents, shift)))
                own[found[-1], source] = coefficient
        return found

    place = {
        monomial: i for i, monomial in enumerate(reachable([ring.origin, *(e for own in starts for e in own)], images))
    }
    indices = (([place[target] for target, _ in own], [place[source] for _, source in own]) for own in arcs)
    shape = len(place), len(place)
    data = zip((list(own.values()) for own in arcs), indices)
    return place, [scipy.sparse.csr_matrix(own, shape, np.int64) for own in data]


def constant_terms(P: Any, Q: Any, modulus: Any) -> AutomatonTable:
    """Return the automaton of the constant terms of `P^n Q`. It reads the digits in the base of the modulus's prime."""
    modulus = limits.integer(modulus, "the modulus", 2, _MOST_MODULUS)
    prime, exponent = map(int, modulus.is_prime_power(get_data=True))
    if not exponent:
        raise ValueError(f"the modulus must be a power of a prime, but it is {modulus}: each prime needs its own base")
    p, ring = int(limits.base(prime)), LaurentRing(sorted(variable_names(P) | variable_names(Q)), int(modulus))
    base, low = ring.polynomial(P, "P"), p ** (exponent - 1)
    starts = _powers(ring, ring.polynomial(Q, "Q"), base, low)
    place, steps = _section_matrices(ring, _powers(ring, {ring.origin: 1}, base, low * (p - 1) + 1)[::low], starts)

    def after_low_digits(count: int, n: int) -> _State:
        if count < exponent - 1:
            return count, n
        coefficients = np.zeros(len(place), np.uint16)
        coefficients[[place[monomial] for monomial in starts[n]]] = list(starts[n].values())
        return coefficients.tobytes()

    def step(state: _State, digit: int) -> _State:
        if isinstance(state, tuple):
            return after_low_digits(state[0] + 1, state[1] + digit * p ** state[0])
        return (steps[digit] @ np.frombuffer(state, np.uint16) % int(modulus)).astype(np.uint16).tobytes()

    def value(state: _State) -> int:
        return (
            starts[state[1]].get(ring.origin, 0)
            if isinstance(state, tuple)
            else int(np.frombuffer(state, np.uint16)[0])
        )

    # Many of these states are merged afterwards.
    most = min(limits.MAX_UNMERGED_TRANSITIONS, p * (limits.MAX_ENTRIES * 10 // len(place)))
    states, targets = explored(after_low_digits(0, 0), step, p, most)
    return minimal_table(targets, list(map(value, states)))


def _quotient_for_rows(ring: LaurentRing, F: Any, has_variable: bool) -> tuple[Laurent, Laurent]:
    """Return the rows as a power series in the first variable: a quotient whose denominator starts with 1."""
    t = {(1, *ring.origin[1:]): -1}
    if not has_variable:
        return {ring.origin: 1}, ring.collected([(ring.origin, 1), *ring.times(t, ring.polynomial(F, "F")).items()])
    numerator, denominator = ring.quotient(F)
    order = min((exponents[0] for exponents in denominator), default=0)
    inverse = ring.inverse({exponents: c for exponents, c in denominator.items() if exponents[0] == order})
    if inverse is None or any(exponents[0] < order for exponents in numerator):
        raise ValueError(
            f"modulo {ring.modulus}, F must be a power series in {ring.names[0]} whose coefficients are Laurent "
            "polynomials: the lowest coefficient of its denominator must be a single term"
        )
    return ring.times(numerator, inverse), ring.times(denominator, inverse)


def nonzero_coefficients(F: Any, p: Any, variable: Any) -> Representation:
    """Return the number of terms modulo a prime of `F^n`, or of the coefficient of the `n`-th power of a variable."""
    prime = limits.integer(p, "p", 2, limits.MAX_BASE)
    if not prime.is_prime():
        raise ValueError(f"p must be a prime, but it is {prime}")
    names, p = variable_names(F), int(prime)
    if variable is not None and str(variable) not in names:
        raise ValueError(f"{variable} is no variable of F")
    # Without a variable, the rows are marked by one whose name nothing else has.
    first = "" if variable is None else str(variable)
    ring = LaurentRing([first, *sorted(names - {first})], p)
    numerator, denominator = _quotient_for_rows(ring, F, variable is not None)
    multiplier = ring.power(denominator, p - 1)

    def normal(polynomial: Laurent) -> frozenset[tuple[Exponents, int]]:
        """Divide by a term without the first variable, which changes no count."""
        least = min(polynomial)
        return frozenset(ring.times(polynomial, ring.inverse({(0, *least[1:]): polynomial[least]}) or {}).items())

    numerators = [normal(numerator)] if numerator else [frozenset()]
    place, entries = {numerators[0]: 0}, [Counter[tuple[int, int]]() for _ in range(p)]
    for own in tracked(iter(numerators), "numerators"):  # The list grows meanwhile.
        for (digit, *_), section in ring.sections(ring.times(dict(own), multiplier), p).items():
            if place.setdefault(image := normal(section), len(place)) == len(numerators):
                numerators.append(image)
            entries[digit][place[own], place[image]] += 1
        limits.check_result("the count of the coefficients", p, len(numerators))
    size = len(numerators)
    matrices = tuple(matrix(QQ, size, size, dict(own), sparse=False) for own in entries)
    first_row = [sum(not exponents[0] for exponents, _ in own) for own in numerators]
    return shrunk(
        Representation(matrices, matrix(QQ, 1, size, {(0, 0): 1}, sparse=False), matrix(QQ, size, 1, first_row)), ZZ
    )
