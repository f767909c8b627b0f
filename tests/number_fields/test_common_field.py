"""Fields and minimal polynomials that are found without Sage's exact arithmetic in ``QQbar``."""

import cProfile
import pstats
import sys
import weakref
from pathlib import Path
from random import Random

import pytest

import sage_regular  # noqa: F401  (starts Sage)

# isort: split
from sage.rings.complex_arb import ComplexBallField
from sage.rings.number_field.number_field import NumberField, QuadraticField
from sage.rings.number_field.order import GaussianIntegers
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ

from sage_regular.number_fields.common_field import common_field
from sage_regular.number_fields.fields import is_real, to_qqbar
from sage_regular.number_fields.guessed_fields import are_zero
from sage_regular.number_fields.moduli import Modulus
from sage_regular.number_fields.qqbar_formulas import Formulas, identity_of
from sage_regular.number_fields.roots import Root
from sage_regular.number_fields.towers import generated_field

X = QQ["x"].gen()
BALLS = ComplexBallField(300)
# The discriminant of this polynomial is far too long to be factored.
HARD = X**3 - (10**60 + 7) * X - (3**130 + 1)


def checked_field(values):
    field, elements = common_field(values)
    assert all(BALLS(to_qqbar(element)).overlaps(BALLS(QQbar(value))) for element, value in zip(elements, values))
    return field, elements


@pytest.mark.parametrize("discriminant", [-1, 2])
def test_entries_may_lie_in_an_order(discriminant):
    order = GaussianIntegers() if discriminant == -1 else QuadraticField(discriminant).maximal_order()
    root = order(order.number_field().gen())
    field, (element, one) = common_field([root, order.one()])
    assert (field.degree(), to_qqbar(element), one) == (2, QQbar(discriminant).sqrt(), 1)


def test_a_key_keeps_the_formula_whose_id_it_uses():
    number = QQbar(2).sqrt() + 1
    key, form = identity_of(number), weakref.ref(number._descr)
    number.exactify()
    # A freed formula could leave its id to that of a different entry.
    assert form() is not None
    assert key != identity_of(QQbar(2).sqrt() + 2)


def test_symmetric_functions_of_roots_are_rational():
    roots = (X**5 - 3 * X + 1).roots(QQbar, False)
    # Newton's identities give the sums of powers.
    assert common_field([sum(root**n for root in roots) for n in (4, 5, -1)]) == (QQ, [12, -5, 3])


def test_formulas_that_collapse_to_a_smaller_field():
    a, b, c, d, _ = (X**5 - 3 * X + 1).roots(QQbar, False)
    field, (total, product) = checked_field([a + b + c + d, a * b * c * d])
    # They are -e and -1/e for the fifth root e.
    assert field.degree() == 5 and not is_real(field) and total * product == 1


def test_roots_with_a_hard_discriminant():
    root = HARD.roots(AA, False)[0]
    field, (generator, other) = checked_field([root, AA(2).sqrt()])
    assert field.degree() == 6 and is_real(field) and HARD(generator) == 0 and other**2 == 2


@pytest.mark.parametrize("sign", [1, -1])
def test_a_quadratic_field_with_a_hard_discriminant(sign):
    polynomial = X**2 - (10**300 + 7) * X - sign * 3**1400
    field, (root,) = checked_field([polynomial.roots(QQbar, False)[1]])
    assert (field.degree(), is_real(field), polynomial(root)) == (2, sign > 0, 0)
    assert checked_field([root + 1])[0].degree() == 2 and Root.of_element(root).polynomial == polynomial


def test_a_subfield_of_a_field_with_a_hard_discriminant():
    polynomial = HARD(X**2)
    a = NumberField(polynomial, "a", embedding=polynomial.roots(AA, False)[-1]).gen()
    field, elements = checked_field([a**2 + 1, a**4, 3])
    assert field.degree() == 3 and HARD(elements[0] - 1) == 0 and common_field(elements) == (field, elements)
    assert checked_field([a**2, a**3])[0].degree() == 6


def test_a_near_miss_is_not_taken_for_a_relation():
    a, b, c, d, e = (X**5 - 3 * X + 1).roots(QQbar, False)
    for offset in (0, QQ(2) ** -9000):
        read = Formulas([a + b + c + d + e + offset])
        assert are_zero(read.formulas, read.degree()) == (offset == 0)


@pytest.mark.parametrize("seed", range(20))
def test_a_formula_that_is_not_zero_respects_its_bound(seed):
    source = Random(seed)
    pool = [source.choice((3 * X**3 - 5 * X + 7).roots(QQbar, False)), QQbar(QQ((2, 7))).sqrt()]
    unary = [lambda z: z, abs, lambda z: (z + 1).sqrt(), lambda z: z.real(), lambda z: z.imag() + 1, lambda z: ~z]
    for _ in range(2):
        left, right = source.sample(pool, 2)
        pool.append(QQbar(source.choice(unary)(source.choice([left + right, left * right + 3, left / right]))))
    # The difference to a convergent is as small as a number with such a formula can easily be.
    near = pool[-1] - BALLS(pool[-1]).real().mid().nearby_rational(max_denominator=10**20) + QQ(10) ** -60
    read = Formulas([near])
    (formula,) = read.formulas
    assert formula.ball(3000).overlaps(ComplexBallField(3000)(near)) and formula.ball(3000).accuracy() > 2000
    assert formula.ball(3000).abs().log(2) > -formula.zero_bits(read.degree())


def test_entries_are_neither_hashed_nor_compared():
    roots = (X**5 - 3 * X + 1).roots(QQbar, False)
    values = [sum(roots[:4]) + 1, sum(roots[:4]) + 1]
    with cProfile.Profile() as profile:
        _, (first, second) = common_field(values)
    called = {(Path(file).name, function) for file, _, function in pstats.Stats(profile).stats}
    assert first == second and ("qqbar.py", "pari_field") not in called


def test_minimal_polynomials_of_sums_and_products():
    two, three, golden = (Modulus.of(Root.of(z)) for z in (AA(2).sqrt(), AA(3).sqrt(), (1 + AA(5).sqrt()) / 2))
    total = Modulus.sum([two, three])
    assert total.minimal_polynomial == X**4 - 10 * X**2 + 1 and total.polynomial_up_to(3) is None
    for modulus in (total**-2, total * golden ** QQ((2, 3)), Modulus(3) * golden / two):
        assert modulus.minimal_polynomial == modulus.value.minpoly() and modulus.as_single_root == modulus
    assert total**2 == Modulus.sum([Modulus(5), Modulus(2) * two * three])


def test_a_costly_minimal_polynomial_is_not_sought():
    modulus = Modulus.of(Root.of(1 + AA(2).sqrt())) ** QQ((1, 1009))
    assert modulus.minimal_polynomial is None and modulus.as_single_root is modulus


def test_the_root_of_a_number_of_high_degree():
    polynomial = X**30 - X - 1
    root = Root.of(polynomial.roots(AA, False)[-1] + 1)
    assert root.polynomial == polynomial(X - 1)


def test_a_formula_that_is_too_deep_makes_a_tower_give_up():
    total = AA(2).nth_root(3)
    # The frames for one operation differ between versions of Python, but there is at least one.
    for k in range(sys.getrecursionlimit()):
        total += k
    with pytest.raises(RecursionError):
        Formulas([total])
    assert generated_field([QQbar(total)]) is None


def test_a_rational_modulus_from_a_number():
    assert Modulus.of_real(QQ((3, 2))) == Modulus.of_real(AA(QQ((9, 4))).sqrt()) == Modulus(QQ((3, 2)))
