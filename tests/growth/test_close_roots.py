"""Huge entries make the roots of a characteristic polynomial cluster; they are isolated without long work in PARI."""

from random import Random

import pytest
from sage.matrix.constructor import matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField

from sage_regular import WeakResultWarning, joint_spectral_radius
from sage_regular.growth.word_rates import kernel
from sage_regular.number_fields import isolation

x = QQ["x"].gen()


@pytest.fixture(autouse=True)
def no_exact_polynomials_for_pari(monkeypatch):
    monkeypatch.setattr(isolation, "in_pari", None)


def test_the_radius_with_huge_entries():
    H = ZZ(10) ** 400
    with pytest.warns(WeakResultWarning):
        J = joint_spectral_radius([[[H, 1, 0], [0, H, 1], [1, 1, H]], [[H, 0, 1], [1, 0, 0], [0, 1 / H, H]]], 2000)
    # The first matrix has the eigenvalue H + t, where t^3 = t + 1, and no row sum is above H + 2.
    lower, upper = (bound.interval(RealIntervalField(1500)) - H for bound in (J.lower(), J.upper()))
    assert (lower**3 - lower - 1).contains_zero() and lower < upper < 3


def test_a_kernel_with_huge_entries():
    H = ZZ(10) ** 4000
    basis = matrix(QQ, [[1, 0, H, 1 / H], [0, 1, H + 1, 3]])
    equations = matrix(QQ, [[H, H + 1, -1, 0], [1 / H, 3, 0, -1]])
    assert kernel(matrix(QQ, [[H, 1], [1, H], [2, 7], [0, H]]) * equations) == basis


@pytest.mark.parametrize("seed", range(12))
def test_clusters_within_clusters(seed):
    """Each root lies at a random distance from 0 or from an earlier one."""
    source, balls = Random(seed), ComplexBallField(30_000)
    pairs = [(QQ(0), QQ(0))]
    while len(pairs) < 5:
        (real, imaginary), step = source.choice(pairs), QQ(3) ** source.randint(-700, 700)
        pairs.append((real + step, source.choice([imaginary, imaginary, step])))
    pairs = set(pairs[seed % 2 :])
    polynomial = x.parent().prod((x - a) ** 2 + b**2 if b else x - a for a, b in pairs)
    roots = [balls(a, sign * b) for a, b in pairs for sign in ((1, -1) if b else (1,))]
    meets = [[balls(ball).overlaps(root) for root in roots] for ball in next(isolation.isolations(polynomial))]
    assert [sum(line) for line in (*meets, *zip(*meets))] == [1] * (2 * len(roots))
