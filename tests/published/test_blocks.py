"""The functions of digits and the Beatty sequences, against direct evaluation."""

import operator
from fractions import Fraction
from itertools import islice
from math import floor

import pytest
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.rational_field import QQ

from sage_regular import numeration_systems
from sage_regular.published import blocks
from sage_regular.published.beatty import beatty

FIBONACCI = numeration_systems.Fibonacci()
ROOT_2, ROOT_3, ROOT_5, ROOT_7 = (QuadraticField(d).gen() for d in (2, 3, 5, 7))
PHI = (1 + ROOT_5) / 2


def agree(sequence, function, count=200):
    assert list(islice(sequence, count)) == [function(n) for n in range(count)]
    assert sequence[10**12 + 7] == function(10**12 + 7)


@pytest.mark.parametrize("system", [numeration_systems.Base(3), FIBONACCI], ids=str)
def test_digits(system):
    digits = system.digits
    agree(blocks.identity(system), lambda n: n)
    agree(blocks.of_digits("sum", system), lambda n: sum(digits(n)))
    agree(blocks.of_digits("length", system), lambda n: len(digits(n)))
    agree(blocks.of_digits("valuation", system), lambda n: next((i for i, digit in enumerate(digits(n)) if digit), 0))
    exponent = blocks.of_digits("count", system, 0) - 2 * blocks.of_digits("sum", system).shift_left()
    agree(blocks.power(QQ(-2) / 3, exponent), lambda n: (QQ(-2) / 3) ** (digits(n).count(0) - 2 * sum(digits(n + 1))))


def test_powers():
    agree(blocks.of_digits("msb", 2), lambda n: 2 ** n.bit_length() // 2)
    agree(blocks.power(-1, blocks.identity(2).partial_sums()), lambda n: (-1) ** (n * (n - 1) // 2))
    with pytest.raises(ValueError, match="not regular"):
        blocks.power(2, blocks.identity(2))
    for number in (2, 1, -1):
        with pytest.raises(ValueError, match="integer"):
            blocks.power(number, blocks.of_digits("sum", 2) / 2)


@pytest.mark.parametrize("operation", [operator.xor, operator.and_, operator.or_, lambda x, y: ~x & y])
@pytest.mark.parametrize("terms", [("1 0", "1/2 0"), ("1 0", "-1 0"), ("3 -5", "-3/4 1/3"), ("0 6", "2 1")])
def test_bitwise(operation, terms):
    sequence = blocks.bitwise(operation, [tuple(map(QQ, term.split())) for term in terms])
    pairs = [tuple(map(Fraction, term.split())) for term in terms]
    agree(sequence, lambda n: operation(*(floor(a * n + b) for a, b in pairs)))


@pytest.mark.parametrize(
    ("alpha", "beta", "system"),
    [
        (PHI, 0, None),
        (PHI, -3 * PHI, None),
        (-PHI, 0, None),
        (2 - PHI, QQ(1) / 2, None),
        (ROOT_5, PHI / 3, FIBONACCI),
        (PHI / 2, 0, FIBONACCI),
        (ROOT_2, 0, None),
        (1 / ROOT_2, 1 - ROOT_2, None),
        (ROOT_3, -ROOT_3, None),
        (ROOT_7, 0, None),
    ],
)
def test_beatty(alpha, beta, system):
    agree(beatty(alpha, beta, system), lambda n: (alpha * n + beta).floor())


def test_beatty_needs_its_system():
    assert beatty(PHI**2).numeration_system() == FIBONACCI
    with pytest.raises(ValueError, match="field of the numeration"):
        beatty(ROOT_2, 0, FIBONACCI)
    for system in (numeration_systems.Base(2), numeration_systems.Tribonacci()):
        with pytest.raises(ValueError, match="Ostrowski"):
            beatty(PHI, 0, system)
