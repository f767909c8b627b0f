"""Formulas as they are printed, against their values in plain Python."""

import random
import re
from fractions import Fraction
from functools import cache
from math import isqrt

import pytest

from sage_regular import RegularSequenceRing, numeration_systems, regular_sequence, regular_sequences
from sage_regular.published.claims import claims_of
from sage_regular.published.context import Context
from sage_regular.published.reader import defined_sequence

# isort: split
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

ARGUMENTS = [*range(34), 127, 128, 300]
STERN = "a(0) = 0, a(1) = 1, a(2n) = a(n), a(2n+1) = a(n) + a(n+1)"
wt = int.bit_count


def recursion(start, step):
    @cache
    def a(n):
        return start[n] if n < len(start) else step(a, n)

    return a


def nu(n):
    return (n & -n).bit_length() - 1


def msb(n):
    return 1 << n.bit_length() >> 1


def wythoff(n):
    return (n + isqrt(5 * n * n)) // 2


def running(term, first=0):
    return lambda n: sum(map(term, range(first, n + 1)))


def agree(S, direct):
    return [S[n] for n in ARGUMENTS] == [QQ(direct(n)) for n in ARGUMENTS]


def message_of(text, **options):
    with pytest.raises(ValueError) as error:
        regular_sequence(text, **options)
    assert error.type is ValueError
    return str(error.value)


stern = recursion([0, 1], lambda a, n: a(n // 2) + n % 2 * a(n // 2 + n % 2))
WEIGHT = [
    "- a(0) = 0\n- a(2n) = a(n)\n- a(2n+1) = a(n) + 1",
    "(i) a(0) = 0, (ii) a(2n) = a(n), (iii) a(2n+1) = a(n) + 1",
    "Binary weight: a(n) = wt(n). - _B. Writer_, Jan 02 2003; corrected by _C. Reader_, Feb 03 2004",
    "From _B. Writer_, Jan 02 2003: (Start)\na(n) = n - Sum_{k>=1} floor(n/2^k) (see A011371). (End)",
    "a(n) = s_2(n) = DigitCount[n, 2, 1] = 2n - A005187(n) [Knuth, p. 7]",
    "a(0) = 0, a(n) = a(n-1) + 1 - valuation(n, 2)",
    "a(0) = 0, a(2^k + j) = a(j) + 1 for 0 <= j < 2^k",
    "a(0) = 0, a(n) = 1 + a(n - 2^floor(log_2(n)))",
    r"$c_n = \sum_{j=0}^{\infty} \left(\lfloor{n/2^j}\rfloor \bmod 2\right) \tag{3}$",
    "G.f.: 1/(1-z) * Sum(k>=0, t/(1+t), t = z^2^k).",
]
SUMS = [
    "a(n) = Sum_{k=1..n} 3^wt(k)",
    "a(n) = sum(k = 1, n, 3^hammingweight(k))",
    "a(n) = add(3^A000120(i), i = 1..n)",
    r"a_n = \sum\limits_{0 < k \le n} 3^{s_2(k)}",
    "a(n) = Sum_{k=0..n-1} 3^e(k+1), where e(0) = 0, e(n) = e(floor(n/2)) + (n mod 2)",
]
CASES = [
    *((text, wt) for text in WEIGHT),
    *((text, running(lambda k: 3 ** wt(k), 1)) for text in SUMS),
    ("a(0) = 0, a(2n) = a(n), a(4n +/- 1) = a(n) + 1", lambda n: wt(n ^ 3 * n)),
    (
        "g(0)=1, g(2n)=g(n), g(2n+1)=-(g(n)+g(n+1))/2",
        recursion([1, Fraction(-1, 3)], lambda g, n: -(g(n // 2) + g(n // 2 + 1)) / 2 if n % 2 else g(n // 2)),
    ),
    ("The Fibonacci word (start with 0, apply 0 -> 01, 1 -> 0).", lambda n: 2 - wythoff(n + 2) + wythoff(n + 1)),
    ("Fixed point of the morphism 0 → 0,1; 1 → 1,0, starting with 1.", lambda n: 1 - wt(n) % 2),
    ("a(n) = 0 if n is odd, otherwise n*(-1)^wt(n)", lambda n: (1 - n % 2) * n * (-1) ** wt(n)),
    ("a(n) = 1 if wt(n) = 2, otherwise 0", lambda n: int(wt(n) == 2)),
    ("Partial sums of A010060.", running(lambda k: wt(k) % 2)),
    ("a(n) = Sum_{k=n..2n} (n - k) wt(k)", lambda n: sum((n - k) * wt(k) for k in range(n, 2 * n + 1))),
    ("a(n) = Sum_{k=1..n-1} wt(k)*wt(n-k)", lambda n: sum(wt(k) * wt(n - k) for k in range(1, n))),
    ("a(n) = Sum_{k=0..n/3} wt(2k+1)", lambda n: sum(wt(2 * k + 1) for k in range(n // 3 + 1))),
    (
        "a(n) = Sum_{k>0} (-2)^k floor(n/3^k + 1/3)",
        lambda n: sum((-2) ** k * ((3 * n + 3**k) // 3 ** (k + 1)) for k in range(1, 9)),
    ),
    (
        "a(0) = 0; a(n) = Sum_{k=0..floor(log_2(n))} (-1)^floor(n/2^k)",
        lambda n: sum((-1) ** (n >> k) for k in range(n.bit_length())),
    ),
    ("a(0) = 3, a(1) = 1, a(n) = a(n-2) + wt(n)", recursion([3, 1], lambda a, n: a(n - 2) + wt(n))),
    (
        "a(0) = 1; a(2n) = a(2n-1) + n; a(2n+1) = a(2n) - 1",
        recursion([1], lambda a, n: a(n - 1) + (-1 if n % 2 else n // 2)),
    ),
    ("a(n) = (3n XOR floor(n/2)) - (n AND (n+5)) + bitor(n, 6)", lambda n: (3 * n ^ n // 2) - (n & n + 5) + (n | 6)),
    ("a(n) = A002487(n) mod 3", lambda n: stern(n) % 3),
    ("a(n) = wt(floor(n/3)) + max(n, 3msb(n)/2)", lambda n: wt(n // 3) + max(n, Fraction(3 * msb(n), 2))),
    ("a(1) = 0, a(n) = a(floor(n/2)) + n/2^nu_2(n)", recursion([0, 0], lambda a, n: a(n // 2) + (n >> nu(n)))),
    (
        "a(0) = 0, a(1) = 5, a(n) = 2a(j) + k if n = 2^k + j with k >= 1 and 0 <= j < 2^k",
        recursion([0, 5], lambda a, n: 2 * a(n - msb(n)) + n.bit_length() - 1),
    ),
    (
        "a(0) = 0; a(2^m + j) = 2^m + a(2^m - 1 - j) for 0 <= j < 2^m",
        lambda n: n ^ n // 2,
    ),
    ("a(0) = 1, a(n) = (2a(floor(n/2)) + n) mod 3", recursion([1], lambda a, n: (2 * a(n // 2) + n) % 3)),
    ("a(0) = 1, a(n) = (-1)^wt(n) a(floor(n/2)) + 1", recursion([1], lambda a, n: (-1) ** wt(n) * a(n // 2) + 1)),
    (r"$A(z) = \prod_{k \ge 0} (1 + 2z^{2^k})$", lambda n: 2 ** wt(n)),
    ("a(n) = floor(n*phi) + floor(n/2)", lambda n: wythoff(n) + n // 2),
    ("a(n) = floor(floor(n*phi)/2)", lambda n: wythoff(n) // 2),
    ("a(n) = [n > 1 AND n < 5] + (n AND 6)", lambda n: (1 < n < 5) + (n & 6)),
    ("nn divisible by 3: a(nn) = wt(nn); otherwise a(nn) = 2", lambda n: 2 if n % 3 else wt(n)),
    ("Σ(0) = 0, Σ(n) = Σ(floor(n/2)) + Σ_{k=1..n} 1", recursion([0], lambda a, n: a(n // 2) + n)),
    ("a(n) = A000120(n), A000120(0) = 0, A000120(n) = A000120(floor(n/2)) + 1", int.bit_length),
    ("a(0) = 0 AND a1 = 1 AND a(n) = a(floor(n/2)) + m AND m = 1", int.bit_length),
    ("a(n) = -n AND n = n - (n AND (n-1))", lambda n: n & -n),
    ("a(n) = Sum_{k>=0} wt(floor(n/256^k))", lambda n: wt(n) + wt(n >> 8)),
    ("G.f.: x^2", lambda n: int(n == 2)),
    (r"a_n = \sum_{k=1}^n \lceil k \sqrt2 \rceil", running(lambda k: isqrt(2 * k * k) + 1, 1)),
]


@pytest.mark.parametrize(("text", "direct"), CASES, ids=[str(i) for i in range(len(CASES))])
def test_against_python(text, direct):
    assert agree(regular_sequence(text), direct), text


def test_given_sequences_in_any_system():
    Z = regular_sequences.SumOfDigits(numeration_systems.Fibonacci())
    S = regular_sequence("a(n) = Sum_{k=0..n} 2^z(k) + z(2n)", sequences={"z": Z})
    assert agree(S, lambda n: sum(2 ** Z[k] for k in range(n + 1)) + Z[2 * n]) and S.base_ring() is ZZ


@pytest.mark.parametrize(
    ("text", "terms", "direct"),
    [
        ("a(2n) = a(n), a(2n+1) = a(n) + a(n+1)", [0, 1, 1], stern),
        ("a(2n) = a(n), a(2n+1) = a(n) + 1", {5: 9, 6: 9}, lambda n: wt(n) + 7),
        ("a(2n) = a(n) + 1, a(2n+1) = 0", [4, 0, 1], lambda n: nu(n) if n else 4),
        ("a(n) = b(n) + 1 with b(2n) = b(n), b(2n+1) = 2b(n)", [4, 7], lambda n: 3 * 2 ** wt(n) + 1),
        ("a(n) = a(n-1) + wt(n)", [5], lambda n: 5 + running(wt)(n)),
        ("a(n) = n OR n+1", [1, 3, 3], lambda n: n | n + 1),
        ("a(n) - a(n-1) = wt(n)", [0], running(wt)),
        ("a(n) = wt(n) + [n/2]", [0, 1, 2], lambda n: wt(n) + n // 2),
        ("A(x) = (1 + 3x) A(x^2)", [2], lambda n: 2 * 3 ** wt(n)),
    ],
)
def test_terms_give_what_the_text_lacks(text, terms, direct):
    assert agree(regular_sequence(text, terms=terms), direct)


def test_a_ring_reads_all_forms():
    for ring in (ZZ, QQ, GF(3)):
        S = RegularSequenceRing(2, ring).from_recurrence("a(0) = 0, a(n) = a(n-1) + wt(n)")
        assert S.parent() is RegularSequenceRing(2, ring) and S[:50] == [ring(running(wt)(n)) for n in range(50)]
    S = RegularSequenceRing(3, ZZ).from_recurrence("a(n) = Sum_{k=0..n} (k mod 2)")
    assert S.parent().k == 3 and agree(S, lambda n: (n + 1) // 2)
    for text, options, message in [
        ("a(n) = wt(n)/2", {}, "not in Integer Ring"),
        ("a(n) = s_3(n)", {}, "different bases"),
        ("0 -> 01, 1 -> 0", {}, "different numeration systems"),
        ("a(0) = 0, a(n) = wt(n)", {"offset": 1}, "needs an equation"),
    ]:
        with pytest.raises(ValueError, match=message):
            RegularSequenceRing(2, ZZ).from_recurrence(text, **options)


def test_terms_at_negative_indices_give_a_warning():
    with pytest.warns(UserWarning, match="negative indices"):
        assert agree(regular_sequence("a(n) = wt(n)", terms={-1: 7, 3: 2}), wt)


def test_a_late_start():
    S = defined_sequence("a(n) = 2a(floor(n/2)) + 1", Context(terms={1: 5, 2: 11, 3: 11}, offset=1))
    assert S[:5] == [0, 5, 11, 11, 23]


@pytest.mark.parametrize(
    ("text", "terms", "message"),
    [
        (STERN, [0, 1, 1, 2, 1, 4], "contradicts the terms: it gives a(5) = 3, not 4"),
        ("0 -> 01, 1 -> 10", {9: 1}, "contradicts the terms"),
        ("a(n) = wt(n) + [n/2]", [0], "is ambiguous"),
        ("a(n) = 2a(floor(n/2)) + 1", None, "initial values are missing"),
        ("a(1) = 1, a(n) = 2a(floor(n/3)) + 1", None, "initial values are missing"),
        ("a(0) = 1, a(n) = a(floor(n/2)) + a(floor(n/3))", None, "split n unequally"),
        ("a(1) = a(2) = 1, a(n) = a(a(n-1)) + a(n - a(n-1))", None, "nested call"),
        ("a(0) = 1, a(n) = a(n-1) + a(floor(n/2))", None, "both steps back and divides"),
        ("a(0) = a(1) = 1, a(n) = a(n-1) + a(n-2)", None, "exponentially"),
        ("a(n) = wt(n) = n - A011371(n) + 1", None, "are not all equal"),
        ("a(n) = A999999(n)", None, "not among the known sequences"),
        ("a(n) = n + 1 XOR 2n", None, "write (n + 1) XOR (2n) or n + (1 XOR 2n)"),
        ("a(n) = Sum_{k=0..n} wt(k) mod 2", None, "is ambiguous"),
        ("a(n) = Sum_{k>=0} (1 + floor(n/2^k))", None, "is not read"),
        ("a(n) = Sum_{k=0..n} A007814(k)", None, "no value at 0"),
        ("a(n) = wt(n/2)", None, "no value"),
        ("a(n) = 2^A002487(n)", None, "is not read"),
        ("a(0) = 0, a(2^k + j) = a(j) + 1", None, "with a range"),
        ("a(0) = 0, a(2^k + j) = a(j) + 1 for 0 <= j <= 2^k", None, "contradicts"),
        ("a(n) = floor(phi*floor(n*phi))", None, "nested floor"),
        ("Conjecture: a(n) = n", None, "conjecture"),
        ("G.f.: 1/(1 - 2x)", None, "not regular"),
        ("a(n) = wt(n) mod 100000", None, "limit"),
    ],
)
def test_refusals(text, terms, message):
    assert message in message_of(text, terms=terms)


@pytest.mark.parametrize(
    "text",
    [
        "a(n) = wt(n) (see below for even n)",
        "a(n) = wt(n). - _B. Writer_, Jan 02 2003 [This fails at 7.]",
        "a(n) = wt(n). This is true only sometimes.",
        "k divisible by three: a(k) = wt(k)",
        "Modulo 2: a(n) = wt(n)",
        "E.g.f.: 1/(1-x)",
        "Dirichlet g.f.: 1/(1-x)",
        "G.f.: B(x)/(1-x)",
        "Complement of the fixed point of 0 -> 01, 1 -> 10",
        "0 -> 01, 1 -> 12, 2 -> 20, ...",
        "Conjecture: a(n) = wt(n)",
    ],
)
def test_words_that_may_matter_are_not_dropped(text):
    message_of(text)


@pytest.mark.parametrize(
    ("text", "failures"),
    [
        ("a(4n+1) = 2a(n) + a(n+1)", [None]),
        ("a(3n) = 2a(n)", [5]),
        ("2a(n) = a(n-1) + a(n+1) - a(n) if n mod 4 = 2", [None]),
        ("a(2n) = a(n) = A002487(n) = wt(n)", [None, None, 5, 5]),
        ("a(2^k + j) = a(j) + a(2^k - j) for 0 <= j <= 2^k", [None, None]),
        ("a(n) = a(n/2) if n is even, otherwise a(n) = a(n-1) + a(n+1)", [None, None]),
        ("G.f. A(x) satisfies x*A(x) = (1 + x + x^2)*A(x^2)", [None]),
        ("a(n) = 0 if n = 0 else a(n/2) if n is even else a(n-1) + a(n+1)", [None, None, None]),
        ("a(5) = 4", [5]),
    ],
)
def test_claims(text, failures):
    found = claims_of(text, regular_sequence(STERN))
    assert [next((n for n in range(x.start, 99) if x.difference[n]), None) for x in found] == failures


def random_formula(rng, depth):
    """Return a text with # for the variable, and its function."""
    a, b, c = rng.randint(1, 3), rng.randint(0, 3), rng.randint(2, 3)
    if not depth:
        return rng.choice(
            [
                (f"wt({a}*#+{b})", lambda n: wt(a * n + b)),
                (f"A007814(#+{a})", lambda n: nu(n + a)),
                (f"(# XOR ({a}*#+{b}))", lambda n: n ^ a * n + b),
                (f"msb(floor((#+{b})/{c}))", lambda n: msb((n + b) // c)),
                ("A002487(#-msb(#))", lambda n: stern(n - msb(n))),
                (f"ceil(log_2(#/{c}+1))", lambda n: (-(-n // c)).bit_length()),
                (f"[# > {b}]", lambda n: int(n > b)),
                (f"(-{c})^wt(#)", lambda n: (-c) ** wt(n)),
            ]
        )
    (x, f), (y, g) = random_formula(rng, depth - 1), random_formula(rng, 0)
    return rng.choice(
        [
            (f"({x} - {a}*{y})", lambda n: f(n) - a * g(n)),
            (f"({x}*{y})", lambda n: f(n) * g(n)),
            (f"({x} mod 2)", lambda n: f(n) % 2),
            (f"floor({x}/2)", lambda n: f(n) // 2),
            (f"({x} if # is odd else {y})", lambda n: f(n) if n % 2 else g(n)),
            (f"(Sum_{{k{depth}={b}..#}} {x.replace('#', f'k{depth}')})", running(cache(f), b)),
        ]
    )


@pytest.mark.parametrize("seed", range(10))
def test_random_formulas(seed):
    text, direct = random_formula(random.Random(seed), 1 + seed % 2)
    assert agree(regular_sequence(f"a(n) = {text.replace('#', 'n')}"), direct), text


def edited(rng):
    parts = re.findall(r"\w+|\W", rng.choice(CASES)[0])
    for _ in range(rng.randint(1, 2)):
        position = rng.randrange(len(parts))
        parts[position : position + rng.randint(0, 2)] = rng.sample(re.findall(r"\w+|\W", rng.choice(CASES)[0]), 1)
    return "".join(parts)


def test_an_edited_text_gives_a_sequence_or_our_error():
    rng = random.Random(1)
    for _ in range(50):
        try:
            regular_sequence(edited(rng))
        except ValueError as error:
            assert type(error) is ValueError
