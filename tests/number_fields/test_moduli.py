"""Roots and moduli, against closed forms and against Sage's algebraic numbers at degrees that these can handle."""

from random import Random

import pytest

import sage_regular  # noqa: F401  (starts Sage)

# isort: split
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ

from sage_regular.number_fields.common_field import common_field
from sage_regular.number_fields.fields import to_qqbar
from sage_regular.number_fields.moduli import Modulus
from sage_regular.number_fields.roots import RATIONAL_POLYNOMIALS, Root, roots_of

x = RATIONAL_POLYNOMIALS.gen()
GOLDEN = (1 + AA(5).sqrt()) / 2


def modulus(number):
    return Modulus.of(Root.of(number))


def random_root(source, degree):
    while True:
        polynomial = RATIONAL_POLYNOMIALS([source.randint(-3, 3) for _ in range(degree)] + [1])
        if polynomial[0] and polynomial.is_irreducible():
            return source.choice(roots_of(polynomial))


def test_names_and_order_of_roots():
    """The names of stored fluctuations depend on both."""
    roots = roots_of(x**3 - 2)
    assert repr(roots[1]) == "Root(polynomial=x^3 - 2, index=1)"
    assert [root.rational_angle for root in roots] == [0, QQ((-1, 3)), QQ((1, 3))]


@pytest.mark.parametrize("seed", range(12))
def test_forms_of_one_modulus(seed):
    source = Random(seed)
    root, index = random_root(source, source.randint(1, 3)), source.randint(1, 3)
    expected = abs(root.value).nth_root(index)
    rate = Modulus.of(root) ** (QQ(1) / index)
    assert rate.minimal_polynomial == expected.minpoly()
    assert rate.reduced_value == expected
    assert rate.as_single_root.defining_data() == modulus(expected).defining_data()
    assert rate.as_single_root == rate == rate.simplified
    assert rate.rational_below <= expected <= rate.rational_above < rate.rational_below * (1 + QQ(2) ** -55)


@pytest.mark.parametrize("seed", range(8))
def test_ties_and_near_ties_of_powers(seed):
    source = Random(seed)
    root, exponent, factor = random_root(source, 4 + 2 * seed), source.randint(2, 5), QQ((-3, 7))
    power = root.scaled_power(exponent, factor)
    assert power.ball(200).overlaps(factor * root.ball(200) ** exponent)
    same = Modulus.of(root) ** exponent * Modulus(-factor)
    assert Modulus.of(power) == same
    # The difference only shows after the exact test has failed.
    assert Modulus.of(power) < same * Modulus(1 + QQ(2) ** -700)
    assert Modulus.of(power) > same * Modulus(1 - QQ(2) ** -700)


def test_equal_moduli_at_an_irrational_angle():
    # A Salem polynomial has roots on the unit circle that are no roots of unity.
    roots = roots_of(x**4 - x**3 - x**2 - x + 1)
    assert sorted(Modulus.of(root).compare(Modulus(1)) for root in roots) == [-1, 0, 0, 1]
    for root in roots:
        assert root.is_real or (root.rational_angle is None and Modulus.of(root).simplified.is_fraction)


def test_products_of_three_roots():
    a, b = 1 + AA(2).sqrt(), GOLDEN
    assert modulus(a) * modulus(b) == modulus(a * b)
    assert modulus(a) * modulus(b) < modulus(a * b) * Modulus(1 + QQ(2) ** -700)


def test_sums():
    golden, inverse, one = modulus(GOLDEN), modulus(1 - GOLDEN), Modulus(1)
    total = Modulus.sum([one, inverse])
    assert total == golden and total.as_single_root.defining_data() == golden.defining_data()
    assert (Modulus.sum([inverse, Modulus(0), one]) / total).is_fraction
    assert Modulus.sum([golden, inverse]) == Modulus(5) ** QQ((1, 2))
    assert Modulus.sum([inverse, inverse**2]).simplified.is_fraction
    assert Modulus.sum([golden, golden]).powers == golden.powers and not Modulus.sum([])
    larger = Modulus.sum([total, Modulus(QQ(2) ** -700)])
    assert larger > golden and 0 < larger.margin_over(golden) <= QQ(2) ** -700
    assert Modulus.of_real(GOLDEN) == golden
    with pytest.raises(ValueError, match="not written as a product"):
        total.defining_data()


@pytest.mark.parametrize("generator", [AA(2).sqrt(), -AA(2).sqrt(), QQbar.zeta(8) ** 3, QQbar(-2) ** QQ((1, 3))])
def test_roots_of_field_elements(generator):
    _, (a,) = common_field([generator])
    for element in (a, a**2, 1 / (3 - a), a - a):
        assert Root.of_element(element) == Root.of(to_qqbar(element))


@pytest.mark.parametrize("angle", [QQ((1, 3)), QQ((-2, 5)), QQ((5, 12))])
def test_rational_angles(angle):
    unit = QQbar.zeta(angle.denominator()) ** angle.numerator()
    assert Root.of(GOLDEN * unit).rational_angle == angle
    assert Root.of(GOLDEN * unit + QQ(10) ** -20).rational_angle is None
