"""Sequences in numeration systems, against products of matrices over the digits and against Sage's words."""

import copy
import random
from itertools import accumulate, islice
from math import isqrt

import pytest
from sage.combinat.finite_state_machine import Automaton
from sage.combinat.words.morphism import WordMorphism
from sage.combinat.words.word_generators import words
from sage.matrix.constructor import matrix
from sage.misc.functional import sqrt
from sage.misc.persist import dumps, loads
from sage.modules.free_module_element import vector
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.finite_rings.integer_mod_ring import Zmod
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RR

from sage_regular import NumerationSystem, RegularSequenceRing, numeration_systems, regular_sequence, regular_sequences

FIBONACCI = numeration_systems.Fibonacci()
SEQ = RegularSequenceRing(FIBONACCI, ZZ)
DIGIT_SUM = regular_sequences.SumOfDigits(FIBONACCI)
# The lengths of the words are multiples of 3, so a successor can have three more digits.
GAPS = [("start", 1, 1), (1, 2, 0), (1, 2, 1), (2, 0, 1), (0, 1, 0), (0, 1, 1)]
SYSTEMS = {
    "Fibonacci": FIBONACCI,
    "Pell": numeration_systems.Pell(),
    "period 2": numeration_systems.Ostrowski(sqrt(3)),
    "not Pisot": NumerationSystem(WordMorphism("a->abbb,b->a")),
    "dead ends": NumerationSystem(WordMorphism("a->abca,b->,c->ba")),
    "thin branch": NumerationSystem(WordMorphism("a->aab,b->b")),
    "gaps": NumerationSystem(Automaton(GAPS, initial_states=["start"], final_states=[0])),
}


def terms(sequence, count=40):
    return list(islice(sequence, count))


def random_sequence(system, rng, ring=ZZ):
    """Return a sequence that is mostly degenerated, and its definition."""
    matrices = [matrix(ring, 2, 2, [rng.randint(-2, 2) for _ in range(4)]) for _ in system.alphabet()]
    left, right = (vector(ring, [1, rng.randint(-2, 2)]) for _ in range(2))

    def value(n):
        row = left
        for digit in system.digits(n):
            row *= matrices[digit]
        return row * right

    return RegularSequenceRing(system, ring)(matrices, left, right), value


@pytest.mark.parametrize("name", SYSTEMS)
def test_operations(name):
    rng, system = random.Random(name), SYSTEMS[name]
    (S, x), (T, y) = random_sequence(system, rng), random_sequence(system, rng)
    xs, ys = [x(n) for n in range(83)], [y(n) for n in range(80)]
    sums = list(accumulate(xs, initial=0))
    assert terms(S, 83) == xs == [S[n] for n in range(83)] == terms(S.minimized(), 83)
    assert [S.summatory(n) for n in range(84)] == sums == terms(S.partial_sums(), 84)
    assert terms(S.partial_sums(include_n=True), 83) == sums[1:]
    assert terms(3 * S - T / 2, 80) == [3 * a - b / 2 for a, b in zip(xs, ys)]
    assert terms(S.hadamard_product(T), 80) == [a * b for a, b in zip(xs, ys)]
    assert terms(S.shift_left(2), 81) == xs[2:]
    assert terms(S.shift_right(minimize=False), 84) == [0, *xs]
    assert terms(S.subsequence(0, {3: 2, -1: 1}), 5) == [2 * xs[3]] * 5
    assert list(accumulate(islice(S._engine.differences.values(), 82))) == xs[1:]
    assert S.partial_sums().forward_differences() == S == S.backward_differences().partial_sums(include_n=True)
    # All digits change at the last word of a length.
    following = S.shift_left()
    for n in (rng.randrange(10**40), system._language.counts(60)[60][0] - 1):
        assert (S[n], following[n]) == (x(n), x(n + 1))
        assert S.summatory(n + 1) - S.summatory(n) == x(n)


@pytest.mark.parametrize("ring", [QQ, GF(3), Zmod(4), RR, AA, QuadraticField(2), ZZ["t"]], ids=str)
def test_coefficient_rings(ring):
    S, x = random_sequence(FIBONACCI, random.Random(4), ring)
    assert terms(S.forward_differences()) == [x(n + 1) - x(n) for n in range(40)]
    assert terms((S + S.hadamard_product(S)).partial_sums(), 9)[8] == sum(x(n) + x(n) ** 2 for n in range(8))
    assert S.shift_right().shift_left() == S != S.shift_left()
    assert loads(dumps(S)).linear_representation() == S.linear_representation()


def test_only_valid_words_count():
    no_block = regular_sequences.AvoidingBlocks([[1, 1]], FIBONACCI)
    assert no_block == SEQ.one_hadamard() and hash(no_block) == hash(SEQ.one_hadamard())
    blocks = regular_sequences.BlockCount([1, 1], FIBONACCI)
    assert blocks == 0 and not blocks and blocks.is_bounded() and blocks / 2 in SEQ
    assert DIGIT_SUM / 2 not in SEQ and DIGIT_SUM / 2 * 2 == DIGIT_SUM
    assert regular_sequences.ContainingExactly(1, 12, FIBONACCI) != 0


def test_copies_and_names():
    assert copy.copy(DIGIT_SUM) == copy.deepcopy(DIGIT_SUM) == DIGIT_SUM and copy.copy(FIBONACCI) == FIBONACCI
    system = numeration_systems.Pell()
    system.rename("P")
    assert repr(loads(dumps(system))) == "P" and loads(dumps(SEQ)) is SEQ


def test_the_zero_sequence():
    zero = SEQ.zero()
    results = [zero.shift_left(), zero.partial_sums(), zero + zero, zero.hadamard_product(DIGIT_SUM), 0 * DIGIT_SUM]
    for result in (*results, DIGIT_SUM - DIGIT_SUM, SEQ.guess(lambda n: 0)):
        assert terms(result, 5) == [0] * 5 and result[7] == result.summatory(9) == 0 and result.is_zero()
        assert not any(islice(result._engine.differences.values(), 5))
    assert sum([DIGIT_SUM, DIGIT_SUM]) == 2 * DIGIT_SUM
    assert terms(DIGIT_SUM + 5, 3) == [5, 1, 1]


def test_other_systems_do_not_mix():
    for other in (regular_sequences.SumOfDigits(2), regular_sequences.SumOfDigits(numeration_systems.Narayana())):
        assert other != DIGIT_SUM and other not in SEQ and DIGIT_SUM not in other.parent()
        with pytest.raises(TypeError):
            other + DIGIT_SUM
        for mix in (DIGIT_SUM.hadamard_product, SEQ):
            with pytest.raises(ValueError, match="different numeration systems"):
                mix(other)
        with pytest.raises(ValueError, match="numeration system"):
            other.parent()(DIGIT_SUM)


def test_what_needs_an_integer_base():
    for call in (
        lambda: DIGIT_SUM * DIGIT_SUM,
        lambda: DIGIT_SUM**2,
        lambda: SEQ.from_product(1),
    ):
        with pytest.raises(NotImplementedError, match="needs an integer base"):
            call()
    with pytest.raises(ValueError, match="needs 2 matrices"):
        SEQ([[[1]]] * 3, [1], [1])


@pytest.mark.parametrize("name", ["Pell", "dead ends", "gaps"])
def test_guess_finds_a_random_sequence(name):
    S, _ = random_sequence(SYSTEMS[name], random.Random(5))
    assert S.parent().guess(terms(S, 3000)) == S


def test_guess():
    wythoff = SEQ.guess(lambda n: (n + isqrt(5 * n**2)) // 2, n_verify=500)
    assert wythoff[10**50] == (10**50 + isqrt(5 * 10**100)) // 2
    squares = DIGIT_SUM.hadamard_product(DIGIT_SUM)
    assert SEQ.guess(terms(squares, 500), sequence=DIGIT_SUM) == squares
    late = regular_sequences.ContainingExactly([1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1], 0, FIBONACCI)
    assert SEQ.guess(lambda n: late[n], n_verify=2000, max_exponent=20) == late
    with pytest.raises(RuntimeError, match="too few terms"):
        SEQ.guess([3, 1, 4, 1, 5])
    with pytest.raises(RuntimeError, match="no regular sequence found|max_exponent"):
        SEQ.guess(lambda n: n.is_prime(), max_exponent=4)


def test_catalogue():
    system = numeration_systems.Pell()
    written = ["".join(map(str, system.digits(n)[::-1])) for n in range(200)]
    sums = [sum(map(int, word)) for word in written]
    cases = [
        (regular_sequences.SumOfDigits(system), sums),
        (regular_sequences.ThueMorse(system), [s % 2 for s in sums]),
        (regular_sequences.ThueMorse(True, system), [(-1) ** s for s in sums]),
        (regular_sequences.AvoidingDigits([0], system), ["0" not in word for word in written]),
        (regular_sequences.AvoidingBlocks([[0, 1]], system), ["01" not in word for word in written]),
        (regular_sequences.ContainingExactly(0, 2, system), [word.count("0") == 2 for word in written]),
        (regular_sequences.BlockCount([0, 2], system), [word.count("02") for word in written]),
        (regular_sequences.EstheticNumbers(system), [not any(p in w for p in ("00", "11", "2")) for w in written]),
    ]
    for sequence, expected in cases:
        assert terms(sequence, 200) == expected
    binary = regular_sequences.BlockCount([1, 1], numeration_systems.Base(2))
    assert binary.expectation_constant() == QQ(1) / 4


@pytest.mark.parametrize("seed", range(12))
def test_random_morphisms(seed):
    rng = random.Random(seed)
    images = {a: [rng.choice("abc") for _ in range(rng.randint(0, 3))] for a in "abc"}
    # Every letter that grows leads back to b, so the system is not refused.
    images = {a: [*image, "b"] if image else [] for a, image in images.items()} | {"b": list("bcab")}
    word = ["b"]
    while len(word) < 300:
        word = [letter for a in word for letter in images[a]]
    outputs = {"a": QQ(1) / 2, "b": -1, "c": 3}
    S = regular_sequence(WordMorphism(images), outputs, letter="b")
    assert terms(S, 300) == [outputs[a] for a in word[:300]]
    assert S.summatory(299) == sum(outputs[a] for a in word[:299])


@pytest.mark.parametrize(
    "word, outputs",
    [
        (words.FibonacciWord(), None),
        (words.FibonacciWord([5, 2], "function"), None),
        (words.FibonacciWord("yx", "fixed point"), {"x": 1, "y": sqrt(2)}),
        (words.FibonacciWord("yx"), {"x": 1, "y": 0}),
        (words.ThueMorseWord(), None),
        (words.ThueMorseWord([4, 1, 2], base=5), {4: 0, 1: 1, 2: 7}),
        (WordMorphism({0: [0, 1], 1: [1, 0, 0]}).fixed_point(1), None),
    ],
    ids=range(7),
)
def test_words(word, outputs):
    assert terms(regular_sequence(word, outputs), 60) == [outputs[a] if outputs else a for a in word[:60]]


def test_uniform_morphisms_are_in_base_k():
    assert regular_sequence(WordMorphism("0->01,1->10")) == regular_sequences.ThueMorse()
    assert regular_sequence(WordMorphism("0->01,1->10"), letter="1")[0] == 1
    assert regular_sequence(words.ThueMorseWord()).parent() is RegularSequenceRing(2, ZZ)


@pytest.mark.parametrize(
    "x, options, message",
    [
        (WordMorphism("a->ab,b->a"), {}, "'a' is not a number: give outputs"),
        (WordMorphism("a->ab,b->a"), {"outputs": {"a": 1}}, "no value for the letter 'b'"),
        (WordMorphism("a->ab,b->a"), {"outputs": {"a": 1, "b": 0.5}}, "inexact"),
        (WordMorphism("0->01,1->0"), {"letter": "1"}, "no infinite fixed point starts with the letter '1'"),
        (words.FibonacciWord()[1:], {}, "not known as a fixed point"),
        (words.ThueMorseWord()[1:], {}, "not known as a fixed point"),
        (words.FibonacciWord(construction_method="fixed point")[1:], {}, "not known as a fixed point"),
        (words.KolakoskiWord(), {}, "not known as a fixed point"),
        (words.FibonacciWord()[:9], {}, "finite"),
    ],
    ids=range(9),
)
def test_refused_words(x, options, message):
    with pytest.raises(ValueError, match=message):
        regular_sequence(x, **options)
