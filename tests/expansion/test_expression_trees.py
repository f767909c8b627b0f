"""Random expressions in expansions, against the same expressions in the true sums."""

import operator
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import pytest
from reference import sequence
from sage.functions.other import conjugate
from sage.misc.persist import dumps, loads
from sage.rings.complex_arb import ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.symbolic.constants import I, pi
from sage.symbolic.ring import SR

from sage_regular import Expansion, RegularSequenceRing, regular_sequences

BITS = 2048
BALLS = ComplexBallField(BITS)
TREES_PER_SEED = 25
# An O-term hides a constant. At numbers near 2^200, an exponent that is too small by 1/8 still exceeds this one.
LARGEST_CONSTANT = 10**7
SCALARS = [-3, QQ(2) / 7, 1 + 2 * I, -pi, 1 - SR(2).sqrt()]


@dataclass
class Node:
    text: str
    expansion: Expansion
    truth: Callable


@cache
def leaves():
    plain = RegularSequenceRing(2, QQ)
    sequences = {name: sequence(name) for name in ("binary_sum_of_digits", "stern", "gaussian_twist", "newman_coquet")}
    sequences["ternary"] = regular_sequences.SumOfDigits(3)
    sequences["Thue-Morse"] = regular_sequences.ThueMorse()
    sequences["signs"] = 5 * regular_sequences.ThueMorse(signs=True)
    sequences["late"] = 50 * plain.one().shift_right(5)
    sequences["squares"] = plain(
        [[[1, 0, 0], [0, 2, 0], [0, 0, 4]], [[1, 0, 0], [1, 2, 0], [1, 4, 4]]], [0, 0, 1], [1, 0, 0]
    )
    result = []
    for name, S in sequences.items():
        truth = cache(lambda n, S=S: BALLS(S.summatory(n)))
        for explicit in (False, True):
            result.append(Node(f"{name}({explicit})", S.asymptotic_summatory(explicit_error=explicit), truth))
    N = result[0].expansion.parent().gen()
    return result + 3 * [Node("N", N, BALLS), Node("log(N)", N.log(), lambda n: BALLS(n).log())]


def unary(rng):
    """Return a name, an operation on expansions, and what it does to the true value."""
    scalar, start, terms = rng.choice(SCALARS), rng.choice([0, 1, 2, 3, 20]), rng.randrange(1, 4)
    exponent = rng.choice([QQ(1) / 2, QQ(-2) / 3, QQ(3) / 2])
    N = leaves()[-2].expansion

    def same(x, n):
        return x

    return rng.choice([
        (f"{scalar} *", lambda E: scalar * E, lambda x, n: BALLS(scalar) * x),
        (f"{scalar} +", lambda E: scalar + E, lambda x, n: BALLS(scalar) + x),
        ("square", lambda E: E**2, lambda x, n: x**2),
        ("over log", lambda E: E / N.log(), lambda x, n: x / BALLS(n).log()),
        (f"B {start}", lambda E: E.B(start), same),
        (f"B {start}", lambda E: E.B(start), same),
        ("O", lambda E: E.O(), same),
        (f"truncate {terms}", lambda E: E.truncate(terms), same),
        ("parts", lambda E: E.exact_part() + E.error_part(), same),
        ("stored", lambda E: loads(dumps(E)), same),
        ("symbolic", lambda E: E.error_part() + SR(E.exact_part()), same),
        (f"map {scalar}", lambda E: E.map_coefficients(lambda c: scalar * c), lambda x, n: BALLS(scalar) * x),
        ("conjugate", lambda E: E.map_coefficients(conjugate), lambda x, n: x.conjugate()),
        (f"invert {terms}", lambda E: E.invert(terms), lambda x, n: 1 / x),
        (f"log {terms}", lambda E: E.log(precision=terms), lambda x, n: x.log()),
        (f"pow {exponent} {terms}", lambda E: E.pow(exponent, terms), lambda x, n: x**exponent if x else x),
        (f"exp over N {terms}", lambda E: (E / N).exp(terms), lambda x, n: (x / n).exp()),
    ])  # fmt: skip


def tree(rng, depth):
    """Return a random node. Where an operation is refused, another one is tried."""
    if depth == 0:
        return rng.choice(leaves())
    left = tree(rng, depth - 1)
    if rng.random() < 0.45:
        right = tree(rng, rng.randrange(depth))
        combine = rng.choice([operator.add, operator.sub, operator.mul])
        text = f"{combine.__name__}({left.text}, {right.text})"
        return Node(text, combine(left.expansion, right.expansion), lambda n: combine(left.truth(n), right.truth(n)))
    if rng.random() < 0.3:
        a, b = rng.choice([1, 2]), rng.choice([-3, 0, 1])
        with suppress(ValueError, TypeError):
            result = left.expansion.subs(N=a * left.expansion.parent().gen() + b)
            return Node(f"at {a}N + {b}({left.text})", result, lambda n: left.truth(a * n + b))
    while True:
        name, operation, on_values = unary(rng)
        try:
            result = operation(left.expansion)
        except (ValueError, ArithmeticError, NotImplementedError):
            continue
        return Node(f"{name}({left.text})", result, lambda n, f=on_values: f(left.truth(n), n))


def check_explicit(node, rng):
    start = node.expansion.valid_from()
    for n in (start, start + 1, start + 2, rng.randrange(start, 3000), rng.randrange(2**70)):
        truth = node.truth(ZZ(n))
        # A cancelled logarithm leaves a formula that has a value at N = 1, where the expression has none.
        assert abs(truth).is_finite() or n == 1, (node.text, n)
        assert BALLS(node.expansion.enclosure(n)).overlaps(truth), (node.text, n)


def check_asymptotic(node, rng):
    E = node.expansion
    for n in (ZZ(2) ** 200 + 1, ZZ(rng.randrange(2**200, 2**201))):
        bound = 0
        for term in E.error_part().summands:
            constant = BALLS(getattr(term, "coefficient", LARGEST_CONSTANT))
            bound += abs(constant * E.parent().create_summand("exact", term.growth).enclosure(n))
        error = abs(node.truth(n) - BALLS(E.exact_part().enclosure(n, prec=BITS)))
        assert error.lower() <= bound.upper(), (node.text, n)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.campaign(quick=1)
def test_a_random_expression_holds(seed):
    rng = random.Random(seed)
    for _ in range(TREES_PER_SEED):
        node = tree(rng, rng.choice([2, 3]))
        has_o_term = any(term.kind == "O" for term in node.expansion.summands)
        (check_asymptotic if has_o_term else check_explicit)(node, rng)
