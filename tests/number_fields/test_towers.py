"""The field of some numbers, found at a price."""

from random import Random

import pytest

from sage_regular.number_fields.common_field import field_within_budget
from sage_regular.number_fields.fields import is_real, to_qqbar
from sage_regular.number_fields.isolation import isolations
from sage_regular.number_fields.roots import roots_of
from sage_regular.number_fields.unevaluated import enclosure, unevaluated

# isort: split
from sage.rings.complex_arb import ComplexBallField
from sage.rings.number_field.number_field import CyclotomicField, NumberField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RR

BALLS = ComplexBallField(300)
x = QQ["x"].gen()


def found(values):
    """Return the field, after checking each element against the value that it stands for, and the charges."""
    charges = []
    field, elements = field_within_budget([unevaluated(value) for value in values], charges.append)
    for value, element in zip(values, elements, strict=True):
        assert BALLS(to_qqbar(element)).overlaps(BALLS(QQbar(value)))
    return field, charges


def random_formula(source, atoms, depth):
    if not depth:
        return source.choice(atoms) * source.choice([1, -1, QQ((2, 3))]) + source.randint(-1, 1)
    a, b = (random_formula(source, atoms, depth - 1) for _ in range(2))
    options = [
        lambda: a + b,
        lambda: a - b,
        lambda: a * b,
        lambda: a / (b + QQ((1, 7))),
        lambda: ~(a + QQ((1, 7))),
        lambda: -a.conjugate() + b,
        lambda: QQbar(a.real()) + b,
        lambda: QQbar(a.imag()) * b,
        lambda: QQbar(a.norm()) - b,
    ]
    return source.choice(options)()


@pytest.mark.parametrize("seed", range(8))
def test_random_formulas_keep_their_values(seed):
    source = Random(seed)
    pool = [QQbar(2).sqrt(), QQbar(-3).sqrt(), QQbar.zeta(8), (3 * x**3 - x + 1).roots(QQbar, False)[-1]]
    atoms = source.sample(pool, 2)
    found([random_formula(source, atoms, 2) for _ in range(3)])


@pytest.mark.parametrize(
    "values, degree, real",
    [
        (lambda: [AA(2).sqrt() * AA(3).sqrt() - AA(6).sqrt(), 1], 1, True),
        (lambda: [AA(2).sqrt() * AA(3).sqrt()], 2, True),
        (lambda: [(5 + 2 * AA(6).sqrt()).sqrt(), AA(2).sqrt()], 4, True),
        (lambda: [abs(QQbar(2).sqrt() + QQbar(-5).sqrt())], 2, True),
        (lambda: [(1 + QQbar(-2).sqrt()).sqrt().real()], 4, True),
        (lambda: [QQbar.zeta(11).real(), QQbar.zeta(11).imag()], 10, True),
        (lambda: [QQbar.zeta(5) ** 3, QQbar.zeta(3).conjugate(), QQbar(-1).sqrt()], 16, False),
        (lambda: (x**3 - 2).roots(QQbar, False), 6, False),
        (lambda: [CyclotomicField(7).gen() + CyclotomicField(7).gen() ** 6], 3, True),
        (lambda: [NumberField(2 * x**2 - 3, "b", embedding=RR(-1.2)).gen(), AA(6).sqrt()], 2, True),
    ],
)
def test_the_field_is_the_smallest(values, degree, real):
    field, _ = found(values())
    assert (field.degree(), is_real(field)) == (degree, real)


def test_the_price_does_not_depend_on_earlier_calls():
    values = [AA(2).sqrt() + AA(7).nth_root(3), 1 / (1 + AA(2).sqrt())]
    assert found(values)[1] == found(values)[1]


def test_a_step_is_refused_before_it_is_taken():
    def refuse(units):
        if units > 10**4:
            raise OverflowError

    with pytest.raises(OverflowError):
        field_within_budget([unevaluated(AA(2).nth_root(301))], refuse)


def test_enclosures_of_a_hidden_zero_and_of_a_long_sum():
    zero = enclosure(unevaluated(AA(2).sqrt() * AA(3).sqrt() - AA(6).sqrt()), 100, 1000)
    assert zero.contains_zero() and zero.above_abs() < QQ(2) ** -900
    total = enclosure(unevaluated(sum(AA(k).sqrt() for k in range(2, 900))), 100, 1000)
    assert total.overlaps(sum(BALLS(k).sqrt() for k in range(2, 900))) and total.accuracy() > 40


@pytest.mark.parametrize("digits", [150, 1000])
def test_close_roots_are_isolated(digits):
    tiny = QQ(10) ** -digits
    polynomial = (x - 1) ** 2 - 2 * tiny**2
    balls = ComplexBallField(20_000)
    wanted = [1 + sign * balls(2).sqrt() * tiny for sign in (1, -1)]
    for found_balls in (next(isolations(polynomial)), [root.ball(10_000) for root in roots_of(polynomial)]):
        meets = [[balls(ball).overlaps(root) for root in wanted] for ball in found_balls]
        assert sorted(meets) == [[False, True], [True, False]]
