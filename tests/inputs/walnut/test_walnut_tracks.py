"""Walnut's files with several tracks or free variables."""

import warnings
from itertools import product
from random import Random

import pytest

from sage_regular import numeration_systems, read_walnut

SYSTEMS = {"2": numeration_systems.Base(2), "3": numeration_systems.Base(3), "fib": numeration_systems.Fibonacci()}

# The first number is smaller than the second.
LESS = "{0} {0}\n0 0\n0 0 -> 0\n1 1 -> 0\n0 1 -> 1\n1 1\n* * -> 1\n"


@pytest.fixture
def read(tmp_path):
    def read(text, *args, **kwds):
        (tmp_path / "file.txt").write_text(text)
        return read_walnut(tmp_path / "file.txt", *args, **kwds)

    return read


@pytest.mark.parametrize("order", ["msd", "lsd"])
@pytest.mark.parametrize("name, variables", [("2", 2), ("3", 2), ("fib", 2), ("2", 3), ("fib", 3)])
def test_random_word_automata(read, order, name, variables):
    random, system = Random(f"{order}{name}{variables}"), SYSTEMS[name]
    letters = list(product(system.alphabet(), repeat=variables))
    outputs = [random.randint(-2, 3) for _ in range(3)]
    targets = [{digits: random.randrange(3) for digits in letters} for _ in outputs]
    lines = [" ".join([f"{order}_{name}"] * variables)]
    for state, output in enumerate(outputs):
        lines += [f"{state} {output}", *(f"{' '.join(map(str, r))} -> {to}" for r, to in targets[state].items())]

    def value(numbers):
        words, state = [system.digits(n) for n in numbers], 0
        places = range(max(map(len, words)))
        for i in places if order == "lsd" else reversed(places):
            state = targets[state][tuple(word[i] if i < len(word) else 0 for word in words)]
        return outputs[state]

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*leading zeros")
        S = read("\n".join(lines))
    stops = (6, 4, 3)[:variables]
    values = {numbers: value(numbers) for numbers in product(*map(range, stops))}
    assert {numbers: S[numbers] for numbers in values} == values
    assert S.summatory(stops) == sum(values.values())
    squares, termwise = S._engine.power(2), S.hadamard_power(2)
    assert all(squares.value(numbers) == termwise[numbers] == own**2 for numbers, own in values.items())


@pytest.mark.parametrize(
    "header, numeration", [("msd_2", None), ("msd_fib", None), ("{0, 1}", "msd_fib"), ("fib", None)]
)
def test_the_order_of_numbers(read, header, numeration):
    S = read(LESS.format(header), numeration)
    assert S.summatory(10**20) == 10**20 * (10**20 - 1) // 2
    assert [S.sum(0)[n] for n in (0, 1, 7, 10**20)] == [0, 1, 7, 10**20]
    assert str(S.asymptotic_mean()) == "1/2 - 1/2*N^(-1)"


def test_a_synchronised_function_with_a_choice(read):
    # The automaton guesses the place where n + 1 first differs from n.
    successor = read("msd_2 msd_2\n0 0\n0 0 -> 0\n1 1 -> 0\n0 1 -> 1 2\n1 1\n1 0 -> 1\n2 0\n").as_function()
    assert [successor[n] for n in (0, 1, 7, 2**70 - 1)] == [1, 2, 8, 2**70]


@pytest.mark.parametrize("prefix", ["M_i_j", "M_n_1_n_2"])
def test_export(read, prefix):
    # The query is j = i + 1.
    blocks = {"0_0": [[1, 0], [0, 0]], "0_1": [[0, 1], [0, 0]], "1_0": [[0, 0], [0, 1]], "1_1": [[1, 0], [0, 0]]}
    text = "v = matrix(ZZ, 1, 2, [1,0])\n"
    text += "".join(f"{prefix}_{digits} = matrix(ZZ, 2, 2, {rows})\n" for digits, rows in blocks.items())
    text += f"w = matrix(ZZ, 2, 1, [0,1])\nfor _ in range(v.ncols()):\n    v = v * {prefix}_0_0\n"
    S = read(text, "msd_2")
    assert all(S[i, j] == (j == i + 1) for i, j in product(range(10), repeat=2))
    with pytest.raises(ValueError, match="differ in their digits alone"):
        read(text.replace(f"{prefix}_1_1", "M_x_y_1_1"), "msd_2")


@pytest.mark.parametrize(
    "text, message",
    [
        ("msd_2 lsd_2\n0 1", "line 1: .*2 input tracks in different systems"),
        ("msd_4 msd_2 msd_2\n0 1", "3 input tracks in different systems"),
        ("{-1,1} lsd_2\n0 1", "2 input tracks in different systems"),
        ("msd_2 " * 7 + "\n0 1", "input tracks is 7, above the limit of 6"),
        ("msd_1000 msd_1000\n0 1", "tuples .* above the limit"),
        ("msd_2 msd_2\n0 1\n0 2 -> 0", "line 3: 2 is not a digit in base 2"),
        ("msd_2 msd_2\n0 1\n0 0 0 -> 0", "line 3: expected .*'digit digit -> state'"),
        ("msd_2 msd_2\n0 2\n* 1 -> 0\n0 * -> 1\n1 3", "line 4: .*the digits 0 1 on line 3"),
    ],
    ids=range(8),
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_names_of_one_system_agree(read):
    assert read("msd_2 2\n0 1\n* * -> 0") == read("{0,1} msd\n0 1\n* * -> 0", "msd_2")
