"""Each entry of the catalogue against brute force from its definition."""

import warnings
from functools import cache
from math import comb

import numpy
import pytest

from sage_regular import RegularSequence, TransducerSequence, numeration_systems, regular_sequences

TERMS = 260


def written(n, k):
    """Return the digits of n from the most significant one on, with none for 0."""
    return written(n // k, k) + [n % k] if n else []


def occurrences(block, n, k):
    digits = written(n, k)
    return sum(digits[i : i + len(block)] == block for i in range(len(digits)))


@cache
def odd_columns(row):
    """Return the columns of the odd entries in a row of Pascal's rhombus."""
    if row <= 1:
        return frozenset([0] if row == 1 else [])
    two_above, above = odd_columns(row - 2), odd_columns(row - 1)
    return frozenset(
        j for j in range(-row, row + 1) if (sum(j + step in above for step in (-1, 0, 1)) + (j in two_above)) % 2
    )


@cache
def stern(n):
    if n < 2:
        return n
    return stern(n // 2) + stern(n // 2 + 1) if n % 2 else stern(n // 2)


@cache
def mergesort(n):
    return 0 if n < 2 else mergesort(n // 2) + mergesort(n - n // 2) + n - 1


def non_adjacent_weight(n):
    digits = []
    while n:
        digits.append(2 - n % 4 if n % 2 else 0)
        n = (n - digits[-1]) // 2
    return sum(map(abs, digits))


def is_esthetic(n, k):
    digits = written(n, k)
    return all(abs(a - b) == 1 for a, b in zip(digits, digits[1:]))


def survivor(n):
    circle = list(range(1, n + 1))
    while len(circle) > 1:
        circle = circle[2:] + circle[:1]
    return circle[0] if n else 0


def bottom_up_mergesort(n):
    runs, comparisons = [1] * n, 0
    while len(runs) > 1:
        pairs = [runs[i : i + 2] for i in range(0, len(runs), 2)]
        comparisons += sum(sum(pair) - 1 for pair in pairs if len(pair) == 2)
        runs = list(map(sum, pairs))
    return comparisons


DEFINITIONS = [
    ("SumOfDigits", (), lambda n: sum(written(n, 2))),
    ("SumOfDigits", (10,), lambda n: sum(written(n, 10))),
    ("PascalRhombus", (), lambda n: len(odd_columns(n))),
    ("PascalRhombus", ("y",), lambda n: sum(j % 2 == 0 for j in odd_columns(2 * n - 1))),
    ("PascalRhombus", ("z",), lambda n: sum(j % 2 == 1 for j in odd_columns(2 * n))),
    ("PascalTriangle", (), lambda n: sum(comb(n, j) % 2 for j in range(n + 1))),
    ("PascalTriangle", (5,), lambda n: sum(comb(n, j) % 5 != 0 for j in range(n + 1))),
    ("Stern", (), stern),
    ("ThueMorse", (), lambda n: sum(written(n, 2)) % 2),
    ("ThueMorse", (True,), lambda n: (-1) ** sum(written(n, 2))),
    ("RudinShapiro", (), lambda n: (-1) ** occurrences([1, 1], n, 2)),
    ("NewmanCoquet", (), lambda n: (-1) ** sum(written(3 * n, 2))),
    ("EstheticNumbers", (), lambda n: is_esthetic(n, 10)),
    ("EstheticNumbers", (2,), lambda n: is_esthetic(n, 2)),
    ("EstheticNumbers", (4,), lambda n: is_esthetic(n, 4)),
    ("AvoidingDigits", ([9],), lambda n: 9 not in written(n, 10)),
    ("AvoidingDigits", ({0, 2}, 5), lambda n: not {0, 2} & set(written(n, 5))),
    ("AvoidingDigits", ([], 2), lambda n: 1),
    ("AvoidingBlocks", ([[4, 2], [0]],), lambda n: "42" not in str(n) and 0 not in written(n, 10)),
    ("ContainingExactly", (1, 2), lambda n: written(n, 10).count(1) == 2),
    ("Josephus", (), survivor),
    ("BottomUpMergesort", (), bottom_up_mergesort),
    ("Mergesort", (), mergesort),
    ("NonAdjacentFormWeight", (), non_adjacent_weight),
    ("GrayCodeWeight", (), lambda n: sum(written(n ^ (n >> 1), 2))),
    ("BlockCount", ([1, 1],), lambda n: occurrences([1, 1], n, 2)),
    ("BlockCount", ([0],), lambda n: occurrences([0], n, 2)),
    ("BlockCount", ([0, 1, 1],), lambda n: occurrences([0, 1, 1], n, 2)),
    ("BlockCount", ((2, 0), 3), lambda n: occurrences([2, 0], n, 3)),
]


@pytest.mark.parametrize("name, arguments, definition", DEFINITIONS, ids=[f"{d[0]}{d[1]}" for d in DEFINITIONS])
def test_entry_agrees_with_its_definition(name, arguments, definition):
    sequence = getattr(regular_sequences, name)(*arguments)
    expected = [int(definition(n)) for n in range(TERMS)]
    assert isinstance(sequence, RegularSequence)
    assert not sequence.is_degenerated()
    assert [sequence[n] for n in range(TERMS)] == expected
    assert sequence.summatory(TERMS) == sum(expected)


def test_every_entry_has_a_definition_here():
    # The other entries have their definitions in test_multivariate.py and test_polynomial_powers.py.
    defined = {name for name, _, _ in DEFINITIONS} | {"JointSparseFormWeight", "ConstantTerm", "NonzeroCoefficients"}
    assert {name for name in dir(regular_sequences) if name[0] != "_"} == defined


def test_weights_and_block_counts_are_transducer_sequences():
    entries = [
        regular_sequences.NonAdjacentFormWeight(),
        regular_sequences.GrayCodeWeight(),
        regular_sequences.BlockCount([1, 0], 3),
    ]
    assert all(isinstance(entry, TransducerSequence) for entry in entries)
    assert [1 / entry.expectation_constant() for entry in entries] == [3, 2, 9]


def test_numpy_integers():
    three = numpy.int64(3)
    assert regular_sequences.SumOfDigits(three) == regular_sequences.SumOfDigits(3)
    assert regular_sequences.PascalTriangle(three) == regular_sequences.PascalTriangle(3)
    assert regular_sequences.EstheticNumbers(three) == regular_sequences.EstheticNumbers(3)
    assert regular_sequences.BlockCount(numpy.array([1, 2]), three) == regular_sequences.BlockCount([1, 2], 3)


@pytest.mark.parametrize(
    "name, arguments, error, message",
    [
        ("SumOfDigits", (1,), ValueError, "at least 2"),
        ("SumOfDigits", (2.5,), TypeError, "must be an integer"),
        ("SumOfDigits", (10**12,), ValueError, "above the limit"),
        ("PascalRhombus", ("w",), ValueError, "'x', 'y' or 'z'"),
        ("PascalTriangle", (4,), ValueError, "must be a prime"),
        ("EstheticNumbers", (5000,), ValueError, "above the limit"),
        ("AvoidingDigits", ([10],), ValueError, "10 is not a digit in base 10"),
        ("AvoidingDigits", (9,), TypeError, "list of digits"),
        ("AvoidingDigits", (range(10**12),), ValueError, "10 is not a digit"),
        ("BlockCount", ([],), ValueError, "at least one digit"),
        ("BlockCount", ("11",), TypeError, "list of digits"),
        ("BlockCount", ([1] * 5000,), ValueError, "above the limit"),
    ],
)
def test_bad_arguments(name, arguments, error, message):
    with pytest.raises(error, match=message):
        getattr(regular_sequences, name)(*arguments)


@pytest.mark.parametrize(
    ("block", "k"), [([0], 2), ([1, 1], 2), ([0, 1, 0], 2), ([0, 0], 3), ([1, 0, 1], 2), ([9], 10)]
)
@pytest.mark.parametrize("times", [0, 1, 2])
def test_a_block_exactly_so_many_times(block, k, times):
    S = regular_sequences.ContainingExactly(block if len(block) > 1 else block[0], times, k)
    assert all(S[n] == (occurrences(block, n, k) == times) for n in range(TERMS))


@pytest.mark.parametrize("blocks", [[], [[0]], [[0, 1], [2, 2]], [[1, 2, 1], [2]], [[1, 0, 0], [0, 0, 2], [1, 0]]])
def test_avoiding_blocks(blocks):
    S = regular_sequences.AvoidingBlocks(blocks, 3)
    assert all(S[n] == (not any(occurrences(block, n, 3) for block in blocks)) for n in range(TERMS))


def test_faulty_blocks():
    with pytest.raises(TypeError, match="a list of lists"):
        regular_sequences.AvoidingBlocks([4, 2])
    with pytest.raises(ValueError, match="at least one digit"):
        regular_sequences.AvoidingBlocks([[]])
    with pytest.raises(ValueError, match="42 is not a digit"):
        regular_sequences.ContainingExactly(42, 1)
    with pytest.raises(ValueError, match="above the limit"):
        regular_sequences.ContainingExactly(9, 10**12)


def test_a_base_in_place_of_the_signs_gives_a_warning():
    for base in (2, 3):
        with pytest.warns(UserWarning, match=f"write k={base}"):
            S = regular_sequences.ThueMorse(base)
        assert [S[n] for n in range(40)] == [(-1) ** n.bit_count() for n in range(40)]
    with pytest.warns(UserWarning, match="k=True is ignored"):
        regular_sequences.ThueMorse(numeration_systems.Fibonacci(), True)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert regular_sequences.ThueMorse(1) == regular_sequences.ThueMorse(True)
        S = regular_sequences.ThueMorse(k=3)
    assert [S[n] for n in range(40)] == [sum(written(n, 3)) % 2 for n in range(40)]
