"""What is printed must not depend on an order, or on a generator of a field, that a library happens to choose."""

from random import Random

import pytest
from sage.matrix.special import block_diagonal_matrix, companion_matrix
from sage.rings.number_field.number_field import NumberField, QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_regular import RegularSequenceRing
from sage_regular.number_fields import roots
from sage_regular.pieces.spectrum import Spectrum

x = QQ["x"].gen()
POLYNOMIALS = [
    x**2 + 1,
    x**4 + 1,
    x**4 - 2,
    x**4 + 3 * x**2 + 1,
    x**5 - x - 1,
    x**6 + 3,
    (x - 1) ** 4 + 5 * (x - 1) ** 2 + 5,
]


@pytest.mark.parametrize("polynomial", POLYNOMIALS, ids=str)
def test_roots_are_sorted_whatever_order_they_are_found_in(polynomial, monkeypatch):
    expected = sorted(polynomial.roots(QQbar, False), key=lambda z: (abs(z.imag()), z.real(), z.imag()))
    found, random = roots.isolations, Random(0)
    monkeypatch.setattr(roots, "isolations", lambda f: (random.sample(balls, len(balls)) for balls in found(f)))
    for _ in range(4):
        ordered = roots.roots_of.__wrapped__(polynomial)
        assert all(
            root.isolating.overlaps(root.isolating.parent()(z)) for root, z in zip(ordered, expected, strict=True)
        )


def test_eigenvalues_of_one_modulus_are_sorted_exactly():
    factors = [x**2 + 4, x**4 + 16, x - 2, x + 2, x**4 + 3 * x**2 + 1]
    spectrum = Spectrum(block_diagonal_matrix([companion_matrix(f) for f in factors]))
    expected = [z for f in factors for z in f.roots(QQbar, False)]
    expected.sort(key=lambda z: (z.norm(), z.real(), z.imag()), reverse=True)
    assert [root.value for root in spectrum.eigenvalues] == expected


def test_the_description_of_numbers_ignores_the_generator():
    descriptions = []
    for generator in (AA(2).sqrt() + AA(3).sqrt(), AA(2).sqrt() - AA(3).sqrt(), AA(6).sqrt() + AA(2).sqrt()):
        field = NumberField(generator.minpoly(), "a", embedding=generator)
        two, three = (abs(field(n).sqrt()) for n in (2, 3))
        descriptions.append(roots.without_generator([field(1), two, 2 * two - 1, three]))
    assert descriptions[0] == descriptions[1] == descriptions[2]
    assert descriptions[0] != roots.without_generator([field(1), two, 2 * two - 1, -three])


@pytest.mark.parametrize(
    ("entry", "name"),
    [
        (QuadraticField(-1, "i").gen(), "67214141f98bb862"),
        ((1 + AA(5).sqrt()) / 2, "379706ec96a4926e"),
        (AA(2).sqrt() + QQbar(-1).sqrt(), "2972b5c1adde64b1"),
    ],
    ids=str,
)
def test_every_sage_gives_the_same_fingerprints(entry, name):
    """The names are recorded, since their point is to be the same wherever this test runs."""
    S = RegularSequenceRing(2, entry.parent())([[[1]], [[entry]]], [1], [1])
    assert f"Phi_{name}(" in repr(SR(S.asymptotic_summatory().exact_part()))
