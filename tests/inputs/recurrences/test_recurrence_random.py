"""Seeded random recurrences of each form, against recursion in plain Python."""

import random
from dataclasses import dataclass
from functools import cache

import pytest

from sage_regular import RegularSequenceRing

# isort: split
from sage.functions.other import ceil, floor
from sage.rings.integer_ring import ZZ
from sage.symbolic.function_factory import function
from sage.symbolic.ring import SR

n = SR.var("n")
FUNCTIONS = [function(name) for name in "fgh"]
GIVEN = function("given")
OFFSET = 9
each_case = pytest.mark.parametrize(("seed", "whole"), [(s, w) for s in range(12) for w in (int, ZZ)])


@dataclass
class Formula:
    """One function of n, written twice: symbolically, and as Python on integers."""

    symbolic: object
    direct: object


def linear(slope, shift, whole):
    return Formula(whole(slope) * n + whole(shift), lambda i: slope * i + shift)


def rounded(rng, divisor, whole):
    shift = rng.randint(-2, 2)
    quotient = (n + whole(shift)) / whole(divisor)
    if rng.random() < 0.5:
        return Formula(floor(quotient), lambda i: (i + shift) // divisor)
    return Formula(ceil(quotient), lambda i: -(-(i + shift) // divisor))


def random_toll(rng, whole):
    a, b, c, d = (rng.randint(-2, 2) for _ in range(4))
    degree, part = rng.randint(0, 3), rounded(rng, rng.randint(2, 4), whole)
    symbolic = whole(a) * n ** whole(degree) + (whole(b) * n + whole(c)) * part.symbolic + whole(d)
    return Formula(symbolic, lambda i: a * i**degree + (b * i + c) * part.direct(i) + d)


def random_classes(rng, base):
    """Return a partition of the integers into classes (modulus, residue) of different moduli."""
    classes = [(base, r) for r in range(base)]
    for _ in range(rng.randint(1, 4 - base)):
        modulus, residue = classes.pop(rng.randrange(len(classes)))
        classes += [(modulus * base, residue + modulus * r) for r in range(base)]
    return classes


def coefficient(rng):
    return rng.choice([-2, -1, 1, 2, 3])


def check(rng, base, rules, whole, given=None):
    """Compare with recursion; ``rules`` maps (function, modulus, shift) to terms and a toll."""
    start, equations = {}, []
    for (unknown, modulus, shift), (terms, toll) in rules.items():
        right = sum(whole(c) * other(argument.symbolic) for c, other, argument in terms) + toll.symbolic
        equations.append(unknown(whole(modulus) * n + whole(shift)) == right)
        for i in range(shift % modulus, modulus * OFFSET + shift, modulus):
            start[unknown, i] = rng.randint(-3, 3)
    equations += [unknown(whole(i)) == whole(value) for (unknown, i), value in start.items()]
    rng.shuffle(equations)

    @cache
    def solution(wanted, i):
        if wanted is GIVEN:
            return given[i]
        if (wanted, i) in start:
            return start[wanted, i]
        [(modulus, shift)] = [(m, r) for unknown, m, r in rules if unknown is wanted and (i - r) % m == 0]
        (terms, toll), j = rules[wanted, modulus, shift], (i - shift) // modulus
        return sum(c * solution(other, argument.direct(j)) for c, other, argument in terms) + toll.direct(j)

    unknowns = list(dict.fromkeys(key[0] for key in rules))
    options = {} if given is None else {"sequences": {GIVEN: given}}
    ring = RegularSequenceRing(whole(base), ZZ)
    results = ring.from_recurrence(equations, unknowns, n, offset=whole(OFFSET), **options)
    for unknown, S in zip(unknowns, results):
        arguments = [*range(150), *(rng.randrange(10**6) for _ in range(10))]
        assert [S[i] for i in arguments] == [solution(unknown, i) for i in arguments]
        assert S.mu[0] * S.right == S.right
        assert all(part.base_ring() is ZZ for part in (S.left, S.right, *S.mu))


def lower_terms(rng, base, modulus, unknowns, whole):
    slopes = [base**e for e in range(3) if base**e < modulus]
    return [
        (coefficient(rng), rng.choice(unknowns), linear(rng.choice(slopes), rng.randint(-2, 2), whole))
        for _ in range(rng.randint(1, 3))
    ]


@each_case
def test_polynomial_terms(seed, whole):
    rng, f = random.Random(seed), FUNCTIONS[0]
    base = rng.choice([2, 3, 5])
    shifts = [r + base * rng.randint(-1, 1) for r in range(base)]
    rules = {(f, base, r): (lower_terms(rng, base, base, [f], whole), random_toll(rng, whole)) for r in shifts}
    check(rng, base, rules, whole)


@each_case
def test_different_moduli(seed, whole):
    rng, f = random.Random(100 + seed), FUNCTIONS[0]
    base = rng.choice([2, 3])
    rules = {
        (f, modulus, r): (lower_terms(rng, base, modulus, [f], whole), linear(0, rng.randint(-1, 1), whole))
        for modulus, r in random_classes(rng, base)
    }
    check(rng, base, rules, whole)


@each_case
@pytest.mark.campaign(quick=8)
def test_systems(seed, whole):
    rng, rules = random.Random(200 + seed), {}
    unknowns = FUNCTIONS[: rng.randint(2, 3)]
    for position, unknown in enumerate(unknowns):
        for modulus, r in rng.choice([[(2, 0), (2, 1)], [(2, 0), (4, 1), (4, 3)]]):
            terms = lower_terms(rng, 2, modulus, unknowns, whole)
            if position and rng.random() < 0.5:
                terms.append((1, unknowns[position - 1], linear(modulus, r + rng.randint(-1, 1), whole)))
            rules[unknown, modulus, r] = terms, linear(rng.randint(0, 1), 0, whole)
    check(rng, 2, rules, whole)


def parts(rng, base, whole):
    return [
        (coefficient(rng), FUNCTIONS[0], rounded(rng, base ** rng.choice([1, 1, 2]), whole))
        for _ in range(rng.randint(1, 3))
    ]


@each_case
def test_divide_and_conquer(seed, whole):
    rng = random.Random(300 + seed)
    base = rng.choice([2, 3, 4, 10])
    check(rng, base, {(FUNCTIONS[0], 1, 0): (parts(rng, base, whole), random_toll(rng, whole))}, whole)


@each_case
def test_regular_tolls(seed, whole):
    rng = random.Random(400 + seed)
    base = rng.choice([2, 3])
    matrices = [[[rng.randint(-1, 2) for _ in range(2)] for _ in range(2)] for _ in range(base)]
    given = RegularSequenceRing(base, ZZ)(matrices, [1, 2], [1, -1], allow_degenerated_sequence=True)
    arguments = [linear(base ** rng.randint(0, 2), rng.randint(-3, 3), whole), rounded(rng, base**2, whole)]
    terms = parts(rng, base, whole) + [(coefficient(rng), GIVEN, argument) for argument in arguments]
    check(rng, base, {(FUNCTIONS[0], 1, 0): (terms, linear(0, 1, whole))}, whole, given)


def test_whatever_is_accepted_solves_the_equations():
    """With initial values left out at random and no offset, the answer is an error or a solution."""
    rng, f, accepted = random.Random(500), FUNCTIONS[0], 0
    for _ in range(400):
        modulus = rng.choice([1, 2])
        rules = [parts(rng, 2, int) if modulus == 1 else lower_terms(rng, 2, 2, [f], int) for _ in range(modulus)]
        start = {i: rng.randint(1, 3) for i in range(rng.randint(1, 5)) if rng.random() < 0.8}
        equations = [f(i) == value for i, value in start.items()]
        for r, terms in enumerate(rules):
            equations.append(f(modulus * n + r) == sum(c * f(a.symbolic) for c, _, a in terms) + 1)
        try:
            S = RegularSequenceRing(2, ZZ).from_recurrence(equations, f, n)
        except ValueError as error:
            assert "missing" in str(error) or "contradicts" in str(error)
            continue
        accepted += 1
        assert all(S[i] == value for i, value in start.items())
        for i in set(range(min(start, default=0), 40)) - set(start):
            j, r = divmod(i, modulus)
            assert S[i] == sum(c * S[max(a.direct(j), 0)] for c, _, a in rules[r]) + 1
    assert accepted > 50
