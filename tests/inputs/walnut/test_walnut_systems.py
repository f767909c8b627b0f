"""Walnut's files in other numeration systems, and its morphisms. The fixtures are written here."""

import random
import warnings
from itertools import islice, product

import pytest
from sage.combinat.words.morphism import WordMorphism

from sage_regular import NumerationSystem, numeration_systems, read_walnut

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FIBONACCI = numeration_systems.Fibonacci()
# The last digit, read from the left; no transition is given for the block 11.
LAST_DIGIT = "\n0 4\n0 -> 0\n1 -> 1\n1 7\n0 -> 0\n"
# Each 2 is followed by a 0 or by nothing, written for both orders.
OWN = NumerationSystem(WordMorphism("a->aab,b->a"))
OWN_FILES = {
    "msd": "{0, 1, 2}\n0 1\n0 -> 0\n1 -> 0\n2 -> 1\n1 1\n0 -> 0\n",
    "lsd": "{0, 1, 2}\n0 1\n0 -> 0\n1 -> 1\n2 -> 1\n1 1\n0 -> 0\n1 -> 1\n",
}
ONES = "\n0 1\n* -> 0\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="Word Automata Library/X.txt"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True, parents=True)
        path.write_text(text)
        return path

    return write


def system(sequence):
    return sequence.parent().numeration_system()


def terms(sequence, count=60):
    return list(islice(sequence, count))


@pytest.mark.parametrize(
    "name, places",
    [
        ("fib", [1, 2, 3, 5, 8]),
        ("trib", [1, 2, 4, 7, 13]),
        ("pell", [1, 2, 5, 12, 29]),
        ("nara", [1, 2, 3, 4, 6, 9]),
        ("kim", [1, 3, 8, 22]),
        ("ns", [1, 4, 5, 14, 33]),
        ("tib", [1, 2, 7, 23]),
        ("pisot4", [1, 2, 4, 7, 12, 21, 37, 65]),
    ],
)
def test_built_in_names(write, name, places):
    for header in (f"msd_{name}", f"lsd_{name}", name):
        found = system(read_walnut(write(header + ONES)))
        assert [found.value([0] * i + [1]) for i in range(len(places))] == places


@pytest.mark.parametrize("seed", range(24))
def test_random_automata_against_a_direct_run(write, seed):
    """Only valid words count, for the values and for the warnings."""
    rng, order = random.Random(seed), ("msd", "lsd")[seed % 2]
    outputs = [5, rng.choice((0, 5)), rng.choice((0, 5))]
    rows = [{d: rng.randrange(3) for d in range(2) if rng.random() < 0.85} for _ in range(3)]
    lines = [f"{order}_fib"]
    for state, row in enumerate(rows):
        lines += [f"{state} {outputs[state]}", *(f"{d} -> {target}" for d, target in row.items())]

    def run(word):
        state = 0
        for digit in word if order == "msd" else reversed(word):
            if (state := rows[state].get(digit)) is None:
                return None
        return outputs[state]

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sequence = read_walnut(write("\n".join(lines)))
    messages = " ".join(str(warning.message) for warning in caught)
    assert terms(sequence) == [run(FIBONACCI.digits(n)[::-1]) or 0 for n in range(60)]
    words = [w for length in range(9) for w in product((0, 1), repeat=length) if (1, 1) not in zip(w, w[1:])]
    assert ("lacks a transition" in messages) == any(run(word) is None for word in words)
    assert ("leading zeros" in messages) == any((run(word) or 0) != (run((0, *word)) or 0) for word in words)


@pytest.mark.parametrize("defined, used", list(product(("msd", "lsd"), repeat=2)))
def test_a_custom_base_wins_over_a_built_in_name(write, defined, used):
    path = write(f"{used}_pell" + ONES)
    assert system(read_walnut(path)) == numeration_systems.Pell() != OWN
    base = write(OWN_FILES[defined], f"Custom Bases/{defined}_pell.txt")
    assert system(read_walnut(path)) == system(read_walnut(path, f"{used}_pell")) == OWN
    elsewhere = write(f"{used}_pell" + ONES, "other/project/X.txt")
    assert system(read_walnut(elsewhere, base)) == system(read_walnut(elsewhere, str(base))) == OWN
    assert system(read_walnut(write(f"{used}_pell" + ONES, "Session/today/Result/X.txt"))) == OWN


# It gives 1 where the last digit is 2, which Walnut's msd_pell does not allow.
ENDS_IN_TWO = "msd_pell\n0 0\n0 -> 0\n1 -> 0\n2 -> 1\n1 1\n0 -> 0\n"


def test_a_file_for_another_system_of_the_same_name(write):
    path = write(ENDS_IN_TWO)
    with pytest.warns(UserWarning, match="made for another numeration system.* as numeration") as caught:
        assert terms(read_walnut(path)) == [0] * 60
    assert [warning.filename for warning in caught] == [__file__]
    for walnuts in ("msd_pell", numeration_systems.Pell()):
        assert terms(read_walnut(path, walnuts)) == [0] * 60
    meant = [0, 0, 1, 0, 0, 1, 0, 0, 0, 1]
    assert terms(read_walnut(path, OWN), 10) == meant
    write(OWN_FILES["msd"], "Custom Bases/msd_pell.txt")
    assert terms(read_walnut(path), 10) == meant


@pytest.mark.parametrize(
    "text",
    [
        "lsd_pell\n0 0\n0 -> 1\n1 -> 1\n2 -> 2\n1 0\n* -> 1\n2 1\n* -> 2",
        "msd_fib\n0 0\n0 -> 0\n1 -> 1\n1 0\n0 -> 0\n1 -> 2\n2 1\n0 -> 0",
        "msd_pell msd_pell\n0 0\n0 0 -> 0\n2 2 -> 1\n1 1\n0 0 -> 0",
        # It is made for fewer words than Walnut's.
        "msd_trib" + LAST_DIGIT,
    ],
    ids=range(4),
)
def test_other_signs_of_another_system(write, text):
    with pytest.warns(UserWarning, match="not Walnut's system of that name.* as numeration"):
        read_walnut(write(text))


@pytest.mark.parametrize("filler", [0, -1, 4])
def test_walnuts_marks_for_invalid_words_give_no_warning(write, filler):
    assert terms(read_walnut(write(f"msd_pell\n0 5\n0 -> 0\n1 -> 0\n2 -> 1\n1 {filler}\n0 -> 0"))) == [5] * 60


def test_a_system_without_the_empty_word_writes_zero_as_a_digit(write):
    last_digit = "\n0 9\n0 -> 1\n1 -> 2\n1 4\n0 -> 1\n1 -> 2\n2 7\n0 -> 1\n"
    write("{0, 1}\n0 0\n0 -> 1\n1 -> 2\n1 1\n0 -> 1\n1 -> 2\n2 1\n0 -> 1\n", "Custom Bases/msd_own.txt")
    assert read_walnut(write("msd_own" + last_digit)) == read_walnut(write("msd_fib" + LAST_DIGIT))
    assert terms(read_walnut(write("msd_tib\n0 9\n* -> 1\n1 4\n* -> 1\n")), 3) == [4, 4, 4]


def test_a_relative_path(write, monkeypatch):
    write(OWN_FILES["msd"], "Custom Bases/msd_own.txt")
    monkeypatch.chdir(write("msd_own" + ONES).parent)
    assert system(read_walnut("X.txt")) == OWN


def test_a_system_with_an_adder_alone_has_all_words(write):
    write("{0,1,2} {0,1,2} {0,1,2}\n0 1\n0 0 0 -> 0\n", "Custom Bases/msd_own_addition.txt")
    assert system(read_walnut(write("lsd_own" + ONES))) == numeration_systems.Base(3)


def test_a_stated_system(write):
    expected = [4 + 3 * (FIBONACCI.digits(n) or [0])[0] for n in range(60)]
    for header in ("msd_fib", "msd_mine", "{0, 1}"):
        assert terms(read_walnut(write(header + LAST_DIGIT), FIBONACCI)) == expected
    first_digit = "{0, 1}\n0 4\n0 -> 1\n1 -> 2\n1 4\n* -> 1\n2 7\n* -> 2\n"
    assert terms(read_walnut(write(first_digit), FIBONACCI, order="lsd")) == expected
    assert terms(read_walnut(write(first_digit), "lsd_fib")) == expected


def test_an_export_whose_counts_are_infinite_only_on_invalid_words(write):
    """The digit sum; a leading zero adds 1 for each block 11 right after it."""
    text = """v = matrix(ZZ, 1, 4, [1,0,0,0])
    M_n_0 = matrix(ZZ, 4, 4, [[1,0,1,0],[0,1,0,0],[0,0,1,0],[0,0,0,0]])
    M_n_1 = matrix(ZZ, 4, 4, [[1,1,0,0],[0,1,0,0],[0,0,0,1],[0,1,0,0]])
    w = matrix(ZZ, 4, 1, [0,1,0,0])
    for _ in range(v.ncols()): v = v * M_n_0"""
    assert terms(read_walnut(write(text), "msd_fib")) == [sum(FIBONACCI.digits(n)) for n in range(60)]
    with pytest.warns(UserWarning, match="infinitely many"):
        read_walnut(write(text), "msd_2")


@pytest.mark.parametrize(
    "header, options, message",
    [
        ("msd_fib", {"numeration": numeration_systems.Narayana()}, "the given numeration system contradicts"),
        ("msd_2", {"numeration": FIBONACCI}, "the given numeration system contradicts"),
        ("{0, 1, 2}", {"numeration": FIBONACCI}, "the given numeration system contradicts"),
        ("msd_fib", {"numeration": "msd_2"}, "numeration='msd_2' contradicts"),
        ("msd_fib", {"numeration": "lsd_fib"}, "numeration='lsd_fib' contradicts"),
        ("msd_fib", {"order": "lsd"}, "order='lsd' contradicts"),
        ("msd_fib", {"order": "left"}, "order must be"),
        ("msd_neg_fib", {"numeration": FIBONACCI}, "'msd_neg_fib' is not supported: it also writes negative"),
        ("msd_fib msd_2", {}, "2 input tracks in different systems"),
        ("msd_own", {}, "no file msd_own.txt in .*Custom Bases"),
    ],
    ids=range(10),
)
def test_refused_systems(write, header, options, message):
    with pytest.raises(ValueError, match=message):
        read_walnut(write(header + ONES), **options)


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("msd_fib_less_than.txt", "", "an order of its own"),
        ("msd_fib.txt", "{0, 1}\n0 1\n0 -> 3\n", r"msd_fib.txt: line 3: state 3 is never declared"),
        ("msd_fib.txt", "", r"msd_fib.txt: the file is empty"),
        ("msd_fib.txt", "{-1, 0, 1}" + ONES, "not the set of digits"),
        ("msd_fib.txt", "{0, 1}\n0 1\n0 -> 0\n1 -> 1\n1 1\n0 -> 1\n", "polynomial growth"),
    ],
    ids=range(5),
)
def test_faulty_custom_bases(write, name, text, message):
    write(text, f"Custom Bases/{name}")
    with pytest.raises(ValueError, match=f"X.txt: .*{message}"):
        read_walnut(write("msd_fib" + ONES))


@pytest.mark.parametrize(
    "text, images, first",
    [
        ("0 -> 01\n1 -> 0", {0: [0, 1], 1: [0]}, 0),
        ("1->10 0->011", {0: [0, 1, 1], 1: [1, 0]}, 0),
        ("0->1, 1->102, 2->", {0: [1], 1: [1, 0, 2], 2: []}, 1),
        ("2-> 0->021 1->0", {0: [0, 2, 1], 1: [0], 2: []}, 0),
        ("0 -> 0[12]\n[12] -> [-1]0\n[-1] -> 0", {0: [0, 12], 12: [-1, 0], -1: [0]}, 0),
    ],
)
def test_morphisms(write, text, images, first):
    word = [first]
    while len(word) < 60:
        word = [letter for old in word for letter in images[old]]
    assert terms(read_walnut(write(text))) == word[:60]


@pytest.mark.parametrize(
    "text, message",
    [
        ("0 -> 01\n1 -> 0x", "line 2: expected a rule"),
        ("0 -> 0 1\n1 -> 0", "line 1: expected a rule"),
        ("0->011->0", "line 1: expected a rule"),
        ("0 -> 01\n0 -> 00", "line 2: the letter 0 has an image already"),
        ("0 -> 01", "the letter 1 has no image"),
        ("0 -> 1\n1 -> 0", "no infinite fixed point"),
    ],
)
def test_faulty_morphisms(write, text, message):
    with pytest.raises(ValueError, match=message):
        read_walnut(write(text))
