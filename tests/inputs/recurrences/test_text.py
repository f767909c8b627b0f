"""Recurrences in the notations of the OEIS, papers, textbooks and programs, against recursion in plain Python."""

import re
import warnings
from fractions import Fraction
from functools import cache

import pytest

from sage_regular import RegularSequenceRing, regular_sequence, regular_sequences

# isort: split
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ

ARGUMENTS = [*range(70), 255, 256, 257, 1000, 3**9, 10**6 + 1]


def recursion(start, step):
    """Return the function with the values ``start`` from 0 on, and then ``step(a, n)``."""

    @cache
    def a(n):
        return start[n] if n < len(start) else step(a, n)

    return a


def up(n):
    return n - n // 2


def lg(n):
    return n.bit_length() - 1


DIGIT_SUM = [
    "a(0) = 0, a(2n) = a(n), a(2n+1) = a(n) + 1.",
    "a(0)=0; thereafter a(2*n)=a(n); a(2*n+1)=1+a(n)",
    "Recurrence: a(0) = 0, a(2n) = a(n) and a(2n+1) = a(n) + 1. - _A. Author_, Jul 07 2013",
    "A000120: a(2k) = a(k), a(2k+1) = a(k) + 1 for k >= 0, with a(0) = 0.",
    "a(0) = 0, a(2n+1) = a(n) + 1, a(2n) = a(n) for n > 0",
    "a(0) = 0\na(2n) = a(n)\r\n\n  a(2n + 1) = a(n)\n    + 1\n",
    "a(0)=0 a(2n)=a(n) a(2n+1)=a(n)+1",
    "[f(0) == 0, f(2*n) == f(n), f(2*n + 1) == f(n) + 1]",
    "a[0] = 0; a[n] := a[Floor[n/2]] + Mod[n, 2]",
    "a0 = 0, a(2n) = a(n), a(2n+1) = a(2n) + 1",
    "s_2(0) = 0, s_2(2n + r) = s_2(n) + r for r = 0, 1",
    "s₂(0) = 0, s₂(2n + r) = s₂(n) + r, 0 ≤ r < 2, n ≥ 0",
    r"$s(0) = 0$ and $s(2n + d) = s(n) + d$ for $d \in \{0, 1\}$",
    "a₀ = 0, a₂ₙ = aₙ, a₂ₙ₊₁ = aₙ + 1",
    "𝑎(0) = 0, 𝑎(2𝑛) = 𝑎(𝑛), 𝑎(2𝑛 + 1) = 𝑎(𝑛) + 1",
    r"a_0 = 0, \quad a_{2n} = a_n, \qquad a_{2n+1} = a_n + 1 \quad (n \ge 0)",
    r"\begin{align*} \nu(0) &= 0 \\ \nu(2n) &= \nu(n) \\ \nu(2n+1) &= \nu(n) + 1 \end{align*}",
    "a(0) = 0; a(n) = a(n/2) if n is even, a(n) = a((n-1)/2) + 1 if n is odd.",
    "a(0) = 0, then a(n) = a(n-1) + 1 if n is odd, a(n) = a(n/2) otherwise.",
    "a(n) = a(n/2) (n even), a(n) = a(n-1) + 1 (n odd), with a(0) = 0.",
    "a(0) = 0; for n > 0, if n is even then a(n) = a(n/2), else a(n) = a(n-1) + 1.",
    "a(0) = 0. If n is even, a(n) = a(n/2); if n is odd, a(n) = a(n-1) + 1.",
    "a(0) = 0, if n is even, a(n) = a(n/2), if n is odd, a(n) = a(n-1) + 1.",
    "a(0) = 0, a(n) = a(n/2), if n is even, a(n) = a(n-1) + 1, if n is odd.",
    "a(0) = 0; a(n) = a(n/2) for even n > 0 and a(n-1) + 1 for odd n",
    "a(0) = 0; n even: a(n) = a(n/2); n odd: a(n) = a(n-1) + 1",
    "a(n) = 0 if n = 0, a(n/2) if n mod 2 = 0, a(n-1) + 1 if n mod 2 = 1",
    "a(n) = 0 if n == 0 else a(n/2) if n % 2 == 0 else a(n-1) + 1",
    "a(n) = if n = 0 then 0 elif n mod 2 = 0 then a(n/2) else a(n-1) + 1",
    "a(n) = { 0 if n = 0; a(n/2) if 2 | n; a(n-1) + 1 if 2 ∤ n }",
    "a(0) = 0, a(n) = a(n/2) if n ≡ 0 (mod 2), a(n) = a(n-1) + 1 if n = 1 mod 2",
    "a(0) = 0, a(n) = a(n/2) if n == 0, 2 (mod 4), a(n) = a(n-1) + 1 if n == 1 or 3 (mod 4)",
    "a(0) = 0, a(n) = a(n/2) if n is divisible by 2, a(n) = a(n-1) + 1 if n is not a multiple of 2",
    "a(0) = 0; a(n) = a(m) if n = 2m; a(n) = a(m) + 1 if n = 2m + 1",
    "a(0) = 0, a(n) = a(m) + n - 2m, where m = floor(n/2)",
    "a(0) = 0, a(n) = a([n/2]) + n - 2[n/2]",
    "a(0) = 0, a(n) = a(n//2) + n%2",
    "a(0) = 0, a(n) = a(math.floor(n/2)) + (n (mod 2))",
    "a(0) = 0, a(n) = a(n/2) if n (mod 2) = 0, a(n) = a(n-1) + 1 for n >= 1 odd",
    "a(0) = 0\na(n) = a(n/2)  if n is even\n     = a(n-1) + 1  if n is odd",
    "a(n) = ⎧ 0 if n = 0\n ⎨ a(n/2) if n > 0 and n mod 2 = 0\n ⎩ -(-1 - a(n-1)) otherwise",
    "a(0) = b(0) = 0; if n is even, a(n) = b(n/2), b(n) = a(n/2); otherwise a(n) = b(n-1) + 1, b(n) = a(n-1) + 1",
    "a(n) = a(n >> 1) + (n & 1) if n else 0",
    "a(0) = 0, a(2n + i) = a(n) + i (i = 0, 1)",
    "a(0) = 0, a(2n + i) = a(n) + i for all n and i = 0..1",
    "a(0) = 0; a(n) = a(n/2) for n even, = a(n-1) + 1 for n odd",
    "a[0] = 0; a[n_] := a[n] = If[EvenQ[n], a[n/2], a[Quotient[n, 2]] + Boole[OddQ[n]]]",
    r"a_0 = 0, a_n = a_{\lfloor n/2 \rfloor} + \mathbf{1}_{n \text{ odd}}",
    "odd(0) = 0, odd(n) = odd(floor(n/2)) + rem(n, 2)",
    r"a(0) = 0, a(n) = a(n\2) + [n odd]",
    "a(0) = 0, a(n) = a(n div 2) + (1 - (-1)^n)/2",
    "a(0) = 0, a(n) = a(iquo(n, 2)) + 2frac(n/2)",
    "a(0) = 0, a(n) = a(⌊n/2⌋) + (1 if n is odd else 0)",
    "a(0) = 0, a(n) = if(n%2, a(n-1) + 1, a(n/2))",
    "a(0) = 0, a(n) = [n even]*a(n/2) + [n odd]*(a(n-1) + 1)",
    "Let wt(0) = 0, and for all positive integers n, wt(n) = wt(floor(n/2)) + mod(n, 2).",
    "a(0) = 0, a(n) = a(floor(n/2)) + |ceil(n/2) - floor(n/2)| for n = 1, 2, 3, ...",
]
MERGESORT = [
    "T(1) = 0, T(n) = T(floor(n/2)) + T(ceiling(n/2)) + n - 1 for n > 1",
    "T(n) = T(⌊n/2⌋) + T(⌈n/2⌉) + n − 1 (n ≥ 2), T(1) = 0",
    "C_N = C_{⌊N/2⌋} + C_{⌈N/2⌉} + N - 1 for N >= 2 with C_1 = 0",
    "T(0) = T(1) = 0; T(n) = T(n - floor(n/2)) + T(floor(n/2)) + n - 1",
    "T(n) = 0 for n <= 1, otherwise T(n) = T(floor(n/2)) + T(ceil(n/2)) + n - 1",
    "T(n) = 0 for n = 0, 1; T(n) = T(floor(n/2)) + T(ceil(n/2)) + n - 1 for n greater than 1",
    "T(n) = T(floor(n/2)) + T(ceil(n/2)) + n - 1 if n > 1, and 0 otherwise",
    "T(1) = 0; for n >= 1: T(2n) = 2T(n) + 2n - 1, T(2n+1) = T(n) + T(n+1) + 2n",
    "T(1) = 0, T(2n) = 2 T(n) + 2n - 1, T(2n-1) = T(n) + T(n-1) + 2(n-1)",
    "T(1) = 0; T(n) = 2T(n/2) + n - 1 for n even; T(n) = T((n-1)/2) + T((n+1)/2) + n - 1 for n odd > 1",
    r"T(n) = \begin{cases} 0 & \text{if } n = 1, \\ T(\lceil n/2 \rceil) + T(\lfloor n/2 \rfloor) + n - 1"
    r" & \text{if } n > 1. \end{cases}",
    r"\[ T(n) = \left\{ \begin{array}{ll} 0, & n \leq 1 \\ T\left(\left\lceil \frac{n}{2} \right\rceil\right)"
    r" + T\bigl(\lfloor \tfrac n2 \rfloor\bigr) + n - 1, & \mbox{otherwise} \end{array} \right. \]",
    "T(0) = 0, T(n) = n⌈lg n⌉ - 2^⌈lg n⌉ + 1",
    r"T(0) = 0, T(n) = n \lceil \log_2 n \rceil - 2^{\lceil \log_2 n \rceil} + 1",
    "T(0) = 0, T(n) = n*k - 2**k + 1, where k = ceil(log(n)/log(2)), for n >= 1",
]
RUDIN_SHAPIRO = [
    "a(0)=1, a(2n)=a(n), a(2n+1)=(-1)^n*a(n)",
    "r(0) = 1, r(2n) = r(n), r(2n+1) = (−1)ⁿ r(n)",
    "a_0 = 1, a_{2n} = a_n, a_{2n+1} = (-1)^na_n",
    "a(0) = 1, a(2n) = a(4n+1) = a(n), a(4n+3) = -a(2n+1)",
    "a(0) = 1, a(2n) = a(n), a(2n+1) = a(n) if n is even, -a(n) otherwise",
    "a(0) = b(0) = 1; a(2n) = b(2n) = a(n); a(2n+1) = b(n); b(2n+1) = -b(n)",
]
CASES = [
    *((text, int.bit_count) for text in DIGIT_SUM),
    *((text, recursion([0, 0], lambda a, n: a(n // 2) + a(up(n)) + n - 1)) for text in MERGESORT),
    *((text, lambda n: (-1) ** (n & n >> 1).bit_count()) for text in RUDIN_SHAPIRO),
    (
        "C(1) = 0; C(n) = C(floor(n/2)) + C(ceiling(n/2)) + (n mod 2) for n > 1",
        recursion([0, 0], lambda a, n: a(n // 2) + a(up(n)) + n % 2),
    ),
    (
        "f(1) = 0, f(n) = f(floor(n/2)) + f(ceil(n/2)) + ceil(log2(n))",
        recursion([0, 0], lambda a, n: a(n // 2) + a(up(n)) + (n - 1).bit_length()),
    ),
    (
        "a(1)=0, a(2)=1; thereafter a(n) = a(floor(n/2)) + a(ceiling(n/2)) + 2.",
        recursion([0, 0, 1], lambda a, n: a(n // 2) + a(up(n)) + 2),
    ),
    (
        "a(1) = a(2) = 1, a(2n) = 2a(n), a(2n+1) = a(n) + a(n+1)",
        recursion([0, 1, 1], lambda a, n: a(n // 2) + a(up(n))),
    ),
    (
        "a(0) = 1, a(2*n + 1) = 1 for n>=0. a(2*n + 2) = 4*a(n) - 1 for n>=0.",
        recursion([1], lambda a, n: 1 if n % 2 else 4 * a(n // 2 - 1) - 1),
    ),
    (
        "a(n) = r*a(ceiling(n/2)) + s*a(floor(n/2)) with a(1) = 1 and (r, s) = (3, 1).",
        recursion([0, 1], lambda a, n: 3 * a(up(n)) + a(n // 2)),
    ),
    (
        "a(0) = 0, a(2n) = 2a(n) + [n == 1], a(2n+1) = a(n) + 0^n + 3(n > 4) - delta(n, 2)",
        recursion(
            [0],
            lambda a, n: a(n // 2) + (n == 1) + 3 * (n > 9) - (n == 5) if n % 2 else 2 * a(n // 2) + (n == 2),
        ),
    ),
    ("a(0) = 0, a(2n) = a(n), a(4n ± 1) = a(n) + 1", lambda n: (n ^ 3 * n).bit_count()),
    ("a(n) = 1 if n ≡ ±1 (mod 8), else 0", lambda n: int(n % 8 in (1, 7))),
    ("a(n) = 2 if n > 3\n -1 otherwise", lambda n: 2 if n > 3 else -1),
    (
        "a(0) = 1, a(n) = (n mod 4) a(floor(n/10)) + (-1)^floor(n/3) a(floor(n/100)) + n ceil(log10(7n))",
        recursion([1], lambda a, n: n % 4 * a(n // 10) + (-1) ** (n // 3) * a(n // 100) + n * len(str(7 * n - 1))),
    ),
    (
        "a(0) = 1, a(n) = a(n-1) + 1 if n is odd, else 2a(floor(n/6)) + n^2 [n mod 5 = 2]",
        recursion([1], lambda a, n: a(n - 1) + 1 if n % 2 else 2 * a(n // 6) + n * n * (n % 5 == 2)),
    ),
    ("b(n) = a(n) + 5, a(0) = 1, a(n) = 2a(floor(n/2)) for n > 0", lambda n: 2 ** n.bit_length() + 5),
    ("a(n) = n + 5 if n else 0", lambda n: n and n + 5),
    ("a(0) = 0, a(n) = floor(lg n) mod 2", lambda n: n and lg(n) % 2),
    ("a(2n) = a(n) + 1, a(2n+1) = 0", lambda n: lg(n & -n) if n else 0),
    ("a(2n) = n, a(2n+1) = a(n).", recursion([0], lambda a, n: a(n // 2) if n % 2 else n // 2)),
    (
        "a(1) = 1, a(2n) = n + 7, a(2n+1) = a(n) for n >= 1",
        recursion([0, 1], lambda a, n: a(n // 2) if n % 2 else n // 2 + 7),
    ),
    (
        "b(n) = 0 for n < 0, b(0) = 1, b(2n) = b(n) + b(n-3), b(2n+1) = b(n)",
        recursion([1], lambda a, n: a(n // 2) + (a(n // 2 - 3) if n % 2 == 0 and n >= 6 else 0)),
    ),
    ("a(n) = n for n < 5, a(n) = 2a(floor(n/3)) + 1 for n >= 5", recursion(range(5), lambda a, n: 2 * a(n // 3) + 1)),
    ("s(0) = 0, s(10n + d) = s(n) + d^2 for d = 0, ..., 9", lambda n: sum(int(d) ** 2 for d in str(n))),
    (
        "a(0) = 1, a(n) = 2a(floor(n/2)) if n mod 3 = 1, otherwise a(n) = n - a(floor(n/2))",
        recursion([1], lambda a, n: 2 * a(n // 2) if n % 3 == 1 else n - a(n // 2)),
    ),
    (
        "a(0) = 0, a(n) = a(n/3) if 3 divides n, else a(n-1) + n(n+1)/2",
        recursion([0], lambda a, n: a(n - 1) + n * (n + 1) // 2 if n % 3 else a(n // 3)),
    ),
    (
        "a(0) = 1, a(n) = 1/2 a(floor(n/2)) + 0.25 n^2(n+1)",
        recursion([1], lambda a, n: Fraction(a(n // 2)) / 2 + Fraction(n * n * (n + 1), 4)),
    ),
    (
        r"a(0) = 0, a(n) = 2[a(\lfloor n/2 \rfloor) + 1] + \binom{n}{2} + \max\{n - 5, 0\} + 2|n - 3|",
        recursion([0], lambda a, n: 2 * a(n // 2) + 2 + n * (n - 1) // 2 + max(n - 5, 0) + 2 * abs(n - 3)),
    ),
]


@pytest.mark.parametrize(("text", "direct"), CASES, ids=[str(i) for i in range(len(CASES))])
def test_against_recursion(text, direct):
    S = regular_sequence(text)
    assert [S[n] for n in ARGUMENTS] == [QQ(direct(n)) for n in ARGUMENTS], text


@pytest.mark.parametrize(
    ("text", "base", "ring"),
    [
        ("a(n) = n(n+1)/2", 2, ZZ),
        ("a(0) = 0, a(n) = a(floor(n/10)) + 1", 10, ZZ),
        ("a(0) = 0, a(n) = a(floor(n/4)) + 1/2", 4, QQ),
        ("a(0) = 0, a(n) = a(floor(n/4)) + a(floor(n/8)) + 1", 2, ZZ),
        ("a(0) = 0, a(n) = a(floor(n/9)) + floor(log_3(n))", 3, ZZ),
        ("a(0) = 1, a(n) = 3^(1/2) a(floor(n/2))", 2, AA),
        ("a(0) = 1, a(n) = √2 a(floor(n/2))", 2, AA),
        ("a(0) = 1, a(2n) = a(n), a(2n+1) = i^n a(n)", 2, QQbar),
    ],
)
def test_the_base_and_the_ring_are_inferred(text, base, ring):
    assert regular_sequence(text).parent() is RegularSequenceRing(base, ring)


def test_a_ring_takes_a_text():
    S = RegularSequenceRing(2, GF(2)).from_recurrence(["t(0) = 0", "t(2n) = t(n)", "t(2n+1) = t(n) + 1"])
    assert [S[n] for n in range(40)] == [n.bit_count() % 2 for n in range(40)]
    S = RegularSequenceRing(2, QQ).from_recurrence("a(0) = 0, a(n) = a(floor(n/4)) + 1")
    assert S.parent() is RegularSequenceRing(2, QQ) and S[4**9] == 10


def test_systems_and_given_sequences():
    a, b = regular_sequence(RUDIN_SHAPIRO[-1], function=["a", "b"])
    assert all(b[n] == a[2 * n + 1] for n in range(40))
    digits = {"A053735": regular_sequences.SumOfDigits(3)}
    S = regular_sequence("a(n) = n*A053735(2n)", sequences=digits)
    assert all(S[n] == n * sum(ZZ(2 * n).digits(3)) for n in range(100))


def test_a_returned_helper_gives_a_warning():
    text = "b(0)=0; a(n)=b(n)+1; b(2n)=b(n)+b(n-1)+n; b(2n+1)=2b(n)+n"
    b = recursion([0], lambda b, n: b(n // 2) + b((n - 1) // 2) + n // 2)
    for read in (regular_sequence, RegularSequenceRing(2, ZZ).from_recurrence):
        with pytest.warns(UserWarning, match="b is returned .* function='a' or function='b'") as caught:
            S = read(text)
        assert [S[n] for n in range(40)] == [b(n) for n in range(40)] and caught[0].filename == __file__
    with pytest.warns(UserWarning, match="serves to define b, a"):
        regular_sequence("c(n) = n; b(n) = c(n) + 1; a(n) = 2b(n)")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert regular_sequence(text, function="b") == S
        assert regular_sequence(text, function="a")[37] == b(37) + 1
        for other in (RUDIN_SHAPIRO[-1], "a(n) = b(n) + 1; b(n) = n", "a(n) = n; b(n) = 1"):
            regular_sequence(other)


def message_of(text):
    with pytest.raises(ValueError) as error:
        regular_sequence(text)
    assert error.type is ValueError
    return str(error.value)


@pytest.mark.parametrize(
    "toll",
    [
        "T(n/2)",
        "n mod 2",
        "1/2n",
        "(n mod 2 * 3)",
        "n % 2 (n + 1)",
        "[n/2]",
        "[n*2^-1]",
        "{n/2}",
        "round(n/2)",
        "2^2n",
        "(-1)^n(n+1)",
        "floor(lg n/2)",
        "floor(lg 2n)",
        "floor(lg n^2)",
    ],
)
def test_what_is_ambiguous_is_refused_with_two_readings_that_are_not(toll):
    text = f"T(0) = T(1) = 1, T(n) = T(floor(n/4)) + {toll}"
    message = message_of(text)
    part, *readings = re.search(
        r": (?:the argument of )?(.*?) is (?:ambiguous: write|not .* as in) (.*) or (.*)\n", message
    ).groups()
    outcomes = []
    for reading in readings:
        try:
            S = regular_sequence(text.replace(part, reading))
            outcomes.append([S[n] for n in range(20)])
        except ValueError as error:
            # A reading may lie outside what is regular.
            assert re.search("is not (linear|a polynomial)|must be a positive number", str(error))
            outcomes.append(reading)
    assert outcomes[0] != outcomes[1]


HALF = "a(floor(n/2))"


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        (f"a(0) = 0, a(n) = {HALF} + c sqrt(n)", "is a parameter", "c"),
        (f"a(0) = 0, a(n) = {HALF} + log n^2", "is ambiguous", "log n^2"),
        (f"a(0) = 0, a(n) = {HALF} + 2^n", "is not regular", "2^n"),
        (f"a(0) = 0, a(n) = {HALF} + Θ(n)", "only an order of growth", "Θ(n)"),
        (f"a(0) = 0, a(n) = {HALF} + c", "c is not the variable", "c"),
        (f"a(0) = 0, a(n) = {HALF} + b(n)", "no recurrence is given for b", "b(n)"),
        (f"a(0) = 0, a(n) = {HALF} + n!", "has no meaning", "!"),
        (f"a(0) = 0, a(n) = {HALF} + * 2", "is not expected", "*"),
        (f"a(0) = 0,\na(n) = ({HALF} + 1", "is never closed", "("),
        (f"a(0) = 2, a(n) = {HALF}^2", "is not linear", f"{HALF}^2"),
        (f"a(0) = 0, a(n) = {HALF} + 2(n > 1)", "a condition or a factor", "("),
        (f"a(0) = 0, a(n) = {HALF} + 1, 2", "no case with a condition", "2"),
        (f"a(0) = 0, a(n) = {HALF} if a(n-1) > 0", "no condition on the variable", "a(n-1) > 0"),
        (f"a(0) = 0, a(n) = {HALF}, m = 2", "is not used", "2"),
        (f"a(0) = 0, a(n) = {HALF} + d, where d = 1 if n even", "cannot have cases", "n even"),
        (f"a(n) = 1, for n < 3, a(n) = {HALF}", "before or after", "n < 3"),
        (r"a_0 = 1, a_n = \frac{n}{2} \cdot a_{\lfloor n/2 \rfloor}", "not periodically", r"\frac{n}{2}"),
        ("a_0 = 0, a_2n = a_n, a_2n+1 = a_n + 1", "no equation with one value", "a_2n = a_n"),
        ("a(0) = 0, a(n) = a(n/2) if n is even", "no equation is given for a(2*n + 1)", "a(n) = a(n/2)"),
        ("a(0) = 0, a(2n) = a(n), a(3n+1) = 1", "the factor 3 of n is not a power of 2", "a(3n+1) = 1"),
        ("a(0) = 0, a(n) = a(n+1) + 1", "not well-founded", "a(n) = a(n+1) + 1"),
        (f"a(1) = 0, a(n) = {HALF} + 1 for n > 2", "missing for a(2)", f"a(n) = {HALF} + 1"),
        (f"a(0) = 0, a(n) = {HALF} + floor(lg(n-1))", "missing for a(1)", f"a(n) = {HALF} + floor(lg(n-1))"),
        ("a(0) = 1, a(2n) = 2a(n), a(2n+1) = a(n) for n >= 0", "a(0) = 1 contradicts", "a(2n) = 2a(n)"),
        (f"a(n) = 1 for n < 3; a(n) = {HALF} + 1 for n > 1", "a(2) = 1 contradicts", f"a(n) = {HALF} + 1"),
        ("a(n) = n if else 0", "a condition must follow", "if"),
        ("a(n) = n otherwise + 1", "follows one that has no condition", "+ 1"),
        ("a(n) = __import__('os')", "has no meaning", "'"),
    ],
)
def test_an_error_points_at_its_place(text, message, marked):
    first, line, marks = message_of(text).split("\n")
    assert message in first
    assert line[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize(
    "right",
    [
        "1 + " * 10**4 + "1",
        "(" * 30 + "n" + ")" * 30,
        "-" * 5000 + "n",
        "|" * 500 + "n" + "|" * 500,
        "2^" * 2000 + "2",
        "9^9^9^9",
        "((9^99)^99)^99",
        "(1 + sqrt(2))^1000000",
        "((1 + sqrt(2))^1000)^1000",
        "(9^9999 n + 1)^99",
        "n^1000",
        "9" * 5000,
        "floor(lg n)^50",
        "[n = 10^9]",
        "(n mod 10^9)",
        "binomial(binomial(binomial(n, 50), 50), 50)",
        "sqrt(2) + sqrt(3) + sqrt(5) + sqrt(7)",
        "x, x = x + x",
        "x0, " + ", ".join(f"x{j} = x{j + 1} + x{j + 1}" for j in range(40)) + ", x40 = 1",
        "n, a(10^9) = 5",
        "9^9999 a(n-1) for 0 < n < 900, 1 otherwise",
        "2^2^2^2^n for n < 9, 0 otherwise",
    ],
    ids=lambda right: right[:25],
)
def test_limits(right):
    assert "limit" in message_of(f"a(n) = {right}")


@pytest.mark.parametrize(
    ("toll", "direct"),
    [
        ("[n > 3 and n < 9]", lambda n: 3 < n < 9),
        ("[n < 3 or n > 9]", lambda n: n < 3 or n > 9),
        ("[n^2 > 30]", lambda n: n * n > 30),
        ("sqrt(9/4)", lambda n: Fraction(3, 2)),
        ("floor(log_2(5))", lambda n: 2),
        ("((-1)^n + 2)^3", lambda n: ((-1) ** n + 2) ** 3),
    ],
)
def test_rare_tolls(toll, direct):
    test_against_recursion(f"a(0) = 0, a(n) = {HALF} + {toll}", recursion([0], lambda a, n: a(n // 2) + direct(n)))


@pytest.mark.parametrize("condition", ["if n = 0 or n = 1 or n = 2", "for n = 0, n = 1, n = 2"])
def test_alternatives_in_a_condition(condition):
    direct = recursion([1, 1, 1], lambda a, n: a(n // 2) + 1)
    test_against_recursion(f"a(n) = 1 {condition}; a(n) = {HALF} + 1 otherwise", direct)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("floor(n, 2, 3)", "the wrong number of arguments"),
        (f"floor(log_{10**26}(n))", "the base of the logarithm is too large"),
        ("1/0", "a division by 0"),
        ("n^n", "not a polynomial"),
        ("[n = 1, ..., 5, ..., 9]", "dots can only continue consecutive integers"),
        ("1 if n > 1 and n < 4 or n = 7", "say by parentheses"),
        ("1 if n = 2 or n = 3 and n > 1", "say by parentheses"),
        ("1 or n = 2", "a condition must come before"),
        ("1, a(1) = 1/0", "divides by zero"),
    ],
)
def test_rare_errors(rest, message):
    assert message in message_of(f"a(0) = 0, a(n) = {HALF} + {rest}")
