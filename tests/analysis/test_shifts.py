"""Fluctuations with a shifted argument, and those that are zero almost everywhere, against direct recursion."""

from functools import cache
from random import Random

import pytest
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads
from sage.rings.rational_field import QQ

from sage_regular import regular_sequence, regular_sequences
from sage_regular.support import limits

KARATSUBA = "T(n)=1 for n<=3; T(n)=3T(ceil(n/2)+1)+n for n>3"


def holds(expansion, n, value):
    ball = expansion.enclosure(n, prec=300)
    return ball.overlaps(ball.parent()(value))


def words_of(report):
    return " ".join(str(report).split())


def test_karatsuba():
    expansion = loads(dumps(regular_sequence(KARATSUBA).asymptotic()))
    assert str(expansion) == "(Phi_0(log(n - 2)/log(2)))*n^(log(3)/log(2)) - 2*n + O(n^(log(3)/log(2) - 1))"
    assert r"\log_{2} (n - 2)" in latex(expansion)
    phi = expansion.fluctuation()
    assert phi.minimum().contains_exact(4) and phi.maximum().contains_exact(QQ(21) / 2)
    report = words_of(expansion.report(details=0))
    assert "Phi_0(log_2(n - 2))" in report and "logarithms of n - 2 are expanded" in report
    with pytest.warns(UserWarning, match="n >= 3"), pytest.raises(ValueError, match="no value at log"):
        expansion.exact_part()(2).n()


def test_different_arguments_do_not_cancel():
    sequence = regular_sequence(KARATSUBA)
    difference = sequence.asymptotic() - sequence.shift_left(2).asymptotic()
    assert len(difference.named_fluctuations()) == 2
    assert sequence.asymptotic().map_coefficients(lambda c: 2 * c) == 2 * sequence.asymptotic()


def test_a_fluctuation_that_needs_no_shift_keeps_its_argument():
    """Otherwise the terms in log N of a covariance, or those in N of a difference, would not cancel."""
    length = regular_sequence("a(0) = 0; a(n) = a(floor(n/2)) + 1 for n > 0")
    later = length.shift_left(2)
    assert str(later.asymptotic_summatory() - length.asymptotic_summatory()) == "2/log(2)*log(N) + O(1)"
    assert later.asymptotic_covariance(length).fluctuations()[0][:2] == (1, 0)


def test_report_after_arithmetic():
    josephus = regular_sequences.Josephus()
    product = josephus.shift_left(5).asymptotic() * josephus.asymptotic()
    report = words_of(product.report(coefficients=0))
    assert "logarithms of n + 5 are expanded" in report
    # A product of functions of log(n + 5) and of log(n) has no period.
    assert "The coefficient" not in report


def test_no_shift_beyond_the_limits(monkeypatch):
    sequence = regular_sequences.Josephus().shift_left(5)
    dimension = sequence._engine.differences.decomposition.unminimized.dimension
    monkeypatch.setattr(limits, "MAX_DIMENSION", dimension)
    assert str(sequence.asymptotic()) == "O(n)"


def test_precision():
    expansion = regular_sequence(KARATSUBA).asymptotic(precision=1)
    assert str(expansion) == "(Phi_0(log(n - 2)/log(2)))*n^(log(3)/log(2)) + O(n)"


def test_sums_with_an_exact_formula():
    terms = [1, 1]
    for n in range(2, 70):
        terms.append(1 if n % 2 else 4 * terms[n // 2 - 1] - 1)
    expansion = regular_sequence("a(0) = 1; a(2n + 1) = 1; a(2n + 2) = 4a(n) - 1").asymptotic_summatory()
    assert expansion.is_exact() and "log(N + 1)" in str(expansion)
    assert all(holds(expansion, n, sum(terms[:n])) for n in range(1, 70))


@pytest.mark.parametrize("shift", [-7, 1000])
def test_the_shift_is_found_from_the_sequence(shift):
    expansion = regular_sequences.Josephus().shift_left(shift).asymptotic()
    assert expansion.is_exact()
    for n in range(2**12 - 3, 2**12 + 3):
        assert holds(expansion, n - shift, 2 * n - 2 ** n.bit_length() + 1)


@pytest.mark.campaign(quick=5)
@pytest.mark.parametrize("seed", range(60))
def test_random_recurrences(seed):
    random = Random(seed)
    base, degree, added = random.choice([2, 2, 3, 4, 10]), random.randint(0, 2), random.choice([1, 2, 3, -1, 7])
    factor, is_up = random.choice([1, 1, 2, -3]) * base**degree + random.randint(0, 1), random.random() < 0.5
    last = 2 * abs(added) + 3 * base

    @cache
    def direct(n):
        return n if n <= last else factor * direct((n + is_up * (base - 1)) // base + added) + n**degree

    argument = f"{'ceil' if is_up else 'floor'}(n/{base}){added:+d}"
    sequence = regular_sequence(f"T(n)=n for n<={last}; T(n)={factor}*T({argument})+n^{degree} for n>{last}")
    expansion = sequence.asymptotic(explicit_error=True)
    assert expansion.named_fluctuations()
    # The jumps lie near the numbers that the recursion takes to the first values, on the way from its fixed point.
    centre, start = QQ(added * base) / (base - 1), int(expansion.valid_from())
    jumps = [int(centre + (n - centre) * base**k) + d for n in (last, last + 1) for k in (2, 25) for d in range(-2, 3)]
    assert all(holds(expansion, n, direct(n)) for n in [*range(start, start + 12), *jumps] if n >= start)


def test_zero_almost_everywhere():
    highest_power = regular_sequence("a(0) = 0; a(2n) = 2a(n); a(2n + 1) = 1").asymptotic()
    assert "It is zero almost everywhere" in words_of(highest_power.report())
    assert "zero almost everywhere" in words_of(highest_power.report(details=0))
    # This fluctuation is zero on half of its period.
    second_digit = regular_sequence("a(0) = 0; a(1) = 0; a(2) = 0; a(3) = 1; a(n) = a(floor(n/2)) for n > 3")
    for sequence in second_digit, regular_sequences.Josephus():
        assert "zero almost" not in words_of(sequence.asymptotic().report(details=0))
