from functools import cache
from itertools import islice

import pytest
import sage.combinat.regular_sequence as sage_sequences
from randomized import long_numbers, random_sequence, value
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.finite_rings.integer_mod_ring import Zmod
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_regular import RegularSequenceRing, WeakResultWarning, numeration_systems, regular_sequences
from sage_regular.support import limits

Seq = RegularSequenceRing(2, ZZ)


def ones(n):
    return ZZ(n).popcount()


def assert_right_far_out(S, f):
    for n in long_numbers(0, S.parent().k, length=25):
        assert S[n] == f(n)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("ring", [ZZ, QQ, GF(5)], ids=str)
def test_random_sequences_are_found(seed, ring):
    S = random_sequence(seed, ring)
    guessed = S.parent().guess(lambda n: value(S, n), n_verify=None if seed < 2 else 400)
    assert guessed == S
    assert all(a.base_ring() is ring for a in guessed.mu)


@pytest.mark.parametrize(
    "known",
    [
        Seq.one_hadamard(),
        Seq.zero(),
        Seq([[[1, 1], [1, 1]]] * 2, [1, 1], [1, 1], allow_degenerated_sequence=True),
        regular_sequences.Stern(),
        sage_sequences.RegularSequenceRing(2, ZZ).one_hadamard(),
    ],
)
def test_a_known_sequence_does_no_harm(known):
    assert_right_far_out(Seq.guess(lambda n: n * n, sequence=known), lambda n: n * n)


@pytest.mark.parametrize(("base", "block"), [(10, "314"), (10, "9999"), (2, "110100101"), (3, "2101202")])
def test_a_block_beyond_the_first_hundred_terms(base, block):
    def f(n):
        return int(block not in n.str(base))

    S = RegularSequenceRing(base, ZZ).guess(f)
    assert S.dimension() <= len(block) + 1
    assert [S[ZZ(digits, base)] for digits in (block, f"101{block}11", f"101{block[:-1]}")] == [0, 0, 1]
    assert_right_far_out(S, f)


def test_no_false_pole():
    S = RegularSequenceRing(10, ZZ).guess(lambda n: "314" not in str(n))
    assert max(S.eigenvalues(), key=abs) < 10


@pytest.mark.parametrize(
    ("base", "f"),
    [
        (2, lambda n: n.factorial()),
        (2, lambda n: 2**n),
        (2, lambda n: n.is_power_of(3)),
        (10, lambda n: n.is_power_of(3)),
        (10, lambda n: n.is_square()),
    ],
)
def test_what_is_not_regular_is_refused(base, f):
    with pytest.raises(RuntimeError, match="regular sequence found|max_exponent"):
        RegularSequenceRing(base, ZZ).guess(f)


def test_the_dimension_of_a_guess_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_GUESSED_DIMENSION", 30)
    with pytest.raises(RuntimeError, match="above the limit of 30"):
        Seq.guess(lambda n: n.is_prime())


def test_zero_and_other_rings():
    assert Seq.guess(lambda n: 0).dimension() == 0
    i = QuadraticField(-1).gen()
    for ring, f in [(i.parent(), lambda n: i ** ones(n)), (Zmod(6), lambda n: 5 ** ones(n) % 6), (SR, ones)]:
        assert_right_far_out(RegularSequenceRing(2, ring).guess(f, n_verify=200), f)
    with pytest.raises(RuntimeError, match="fails at term 500"):
        RegularSequenceRing(2, Zmod(6)).guess(lambda n: 1 + (n == 500))


@pytest.mark.parametrize("f", [lambda n: n * (n + 1) // 2, lambda n: 2 * n + 3, lambda n: 6 * ones(n) + n**3])
def test_integer_sequences_get_integer_matrices(f):
    S = Seq.guess(f)
    assert all(a.base_ring() is ZZ for a in S.mu)
    assert_right_far_out(S, f)


def test_the_check_stops_where_the_data_ends():
    stern = regular_sequences.Stern()
    data = list(islice(stern, 60))
    for f in (data, lambda n: data[n], dict(enumerate(data)), dict(enumerate(data)).get):
        assert Seq.guess(f) == stern
    with pytest.raises(RuntimeError, match="too few terms"):
        Seq.guess(data[:4])
    with pytest.raises(RuntimeError, match="too few terms"):
        Seq.guess([*data, 1000])
    with pytest.warns(WeakResultWarning, match="give more terms"):
        Seq.guess([1, 5])


@cache
def merging(m, n):
    """The comparators of Batcher's odd-even merge (Knuth, volume 3, section 5.3.4)."""
    if m * n <= 1:
        return m * n
    return merging(m - m // 2, n - n // 2) + merging(m // 2, n // 2) + (m + n - 1) // 2


def batcher(n):
    return 0 if n < 2 else batcher(n - n // 2) + batcher(n // 2) + merging(n - n // 2, n // 2)


def test_few_terms_left_over_give_a_warning():
    data, ring = [batcher(n) for n in range(1, 301)], RegularSequenceRing(2, QQ)
    short = data[:57]
    for f, n_verify in [(short, None), (short, 57), (lambda n: short[n], 56)]:
        with pytest.warns(WeakResultWarning, match="1 term is left over") as caught:
            assert ring.guess(f, n_verify)[64] == 563 != data[64]
        assert [warning.filename for warning in caught] == [__file__]
    assert ring.guess(data)[64] == data[64] == 565
    assert ring.guess(data)[999] == batcher(1000)


def test_few_terms_left_over_in_another_system():
    system = numeration_systems.Fibonacci()
    data, ring = [sum(system.digits(n)) for n in range(200)], RegularSequenceRing(system, ZZ)
    with pytest.warns(WeakResultWarning, match="left over"):
        ring.guess(data[:50])
    assert list(islice(ring.guess(data[:150]), 200)) == data


def test_an_error_of_the_function_is_never_swallowed():
    def tabulated(n, end=300):
        if n >= end:
            raise ValueError("not in my table")
        return ones(n)

    with pytest.warns(WeakResultWarning, match="not in my table"):
        assert Seq.guess(tabulated) == regular_sequences.SumOfDigits(2)
    with pytest.raises(ValueError, match="not in my table"):
        Seq.guess(lambda n: tabulated(n, 5))


def test_an_explicit_n_verify_keeps_its_meaning():
    def spoiled(n):
        return ones(n) + (n == 300)

    assert Seq.guess(spoiled, n_verify=200) == regular_sequences.SumOfDigits(2)
    assert list(islice(Seq.guess(spoiled, n_verify=301, max_exponent=12), 301)) == [spoiled(ZZ(n)) for n in range(301)]
    primes = RegularSequenceRing(2, QQ).guess(lambda n: n.is_prime(), n_verify=100)
    assert [n for n in range(100) if primes[n]] == [n for n in range(100) if ZZ(n).is_prime()]


@pytest.mark.parametrize("f", [ones, lambda n: n, lambda n: n % 2, lambda n: n * n])
def test_the_matrices_are_those_that_sage_finds(f):
    theirs = sage_sequences.RegularSequenceRing(2, QQ).guess(f)
    assert RegularSequenceRing(2, QQ).guess(f).linear_representation() == theirs.linear_representation()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"f": 3}, "function or a list"),
        ({"f": lambda n: n / 2}, "f\\(1\\) is 1/2, which is not in Integer Ring"),
        ({"f": ones, "n_verify": 0}, "n_verify must be at least 1"),
        ({"f": ones, "sequence": 1}, "must be a regular sequence"),
        ({"f": ones, "sequence": regular_sequences.SumOfDigits(3)}, "has base 3"),
        ({"f": ones, "max_exponent": 1}, "max_exponent=1"),
    ],
)
def test_bad_arguments_of_guess_name_their_cause(arguments, cause):
    with pytest.raises((TypeError, ValueError, RuntimeError), match=cause):
        Seq.guess(**arguments)


@pytest.mark.parametrize("start", [1, 2, 5])
@pytest.mark.parametrize("system", [2, numeration_systems.Fibonacci()], ids=str)
def test_data_may_start_late(system, start):
    S = regular_sequences.Stern() if system == 2 else regular_sequences.SumOfDigits(system)
    guessed = RegularSequenceRing(system, ZZ).guess(dict(islice(enumerate(S), start, 2001)))
    assert guessed[:start] == [0] * start and guessed.shift_left(start) == S.shift_left(start)


@pytest.mark.parametrize(("system", "start"), [(2, 100), (3, 40), (numeration_systems.Fibonacci(), 30)], ids=str)
def test_a_late_start_needs_no_square_of_terms(system, start):
    S = regular_sequences.Stern() if system == 2 else regular_sequences.SumOfDigits(system)
    guessed = RegularSequenceRing(system, ZZ).guess(dict(islice(enumerate(S), start, 15 * start)))
    assert guessed[: 2 * start] == [0] * start + S[start : 2 * start]
    assert guessed[10**9 : 10**9 + 50] == S[10**9 : 10**9 + 50]


def test_a_late_start_hides_no_wrong_term():
    terms = {n: ones(n) + (n == 700) for n in range(100, 1500)}
    with pytest.raises(RuntimeError, match="too few terms"):
        Seq.guess(terms)


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_a_b_file(tmp_path, encoding, end):
    path, lines = tmp_path / "b.txt", ["# Né", "", *(f"{n}\t{-ones(n)} " for n in range(1, 200))]
    path.write_bytes(end.join(lines).encode(encoding))
    assert Seq.guess(path) == Seq.guess(str(path)) == -regular_sequences.SumOfDigits(2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1 1\n2 1.5", "line 2: '1.5' is not"), ("1 1 1", "line 1: a line"), ("1 1\n1 2", "two"), ("9999 1", "limit")],
)
def test_a_bad_b_file(tmp_path, text, cause):
    (tmp_path / "b.txt").write_text(text)
    with pytest.raises(ValueError, match=cause):
        Seq.guess(tmp_path / "b.txt")


def test_terms_after_a_gap_are_said_to_be_unchecked():
    with pytest.warns(WeakResultWarning, match="term at 300 is missing"):
        Seq.guess({n: ones(n) for n in range(1, 400) if n != 300})
