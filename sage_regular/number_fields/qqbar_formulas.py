"""The formulas by which ``QQbar`` keeps its numbers, and a test for zero that builds no number field.

A formula that is not zero is not very small, so a ball of enough bits decides. See the manual, "Exact numbers",
section "Formulas"; the bound is Liouville's argument with the norm. This is the only module that looks inside the
numbers of ``QQbar``.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from math import perm, prod

from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import (
    AA,
    AlgebraicNumber_base,
    ANBinaryExpr,
    ANExtensionElement,
    ANRational,
    ANRoot,
    ANUnaryExpr,
    QQbar,
)
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField

from ..support.limits import check_thread
from .isolation import isolations

# Rough choices, on which only the time depends. Newton's method starts from a ball of the first number of bits, and
# each of its steps may lose the second.
_START_BITS, _LOST_BITS = 512, 128
_BOUNDS = RealBallField(64)
# All steps of Newton's method together evaluate a polynomial about so many times at the full precision.
_OPERATIONS_PER_DEGREE = 3


class UnknownFormulaError(Exception):
    """Sage keeps a number in a way that is not read here."""


def known_value(number: AlgebraicNumber_base) -> Rational | None:
    """Return the number if Sage already knows that it is rational."""
    return QQ(number) if isinstance(number._descr, ANRational) else None


@dataclass(frozen=True)
class _Address:
    """The id of a formula, which is kept alive: Sage drops it for an exact form, and another might get its id."""

    address: int
    form: object = field(compare=False)


def identity_of(number: AlgebraicNumber_base) -> Hashable:
    """Return a key that only equal numbers share. The number itself would be compared exactly."""
    form = number._descr
    if isinstance(form, ANExtensionElement):
        return form.generator(), tuple(form.field_element_value().list())
    return _Address(id(form), form)


@dataclass(frozen=True, eq=False)
class InField:
    """The polynomial ``terms`` in a generator with the polynomial ``minimal``; ``identity`` is a key for that."""

    terms: Polynomial
    generator: AlgebraicNumber_base
    minimal: Polynomial
    identity: Hashable


@dataclass(frozen=True, eq=False)
class Operation:
    """An operation on other numbers. For the name ``"root"`` they are coefficients, the constant one first."""

    name: str
    operands: list[AlgebraicNumber_base]


_BINARY = {operator.add: "+", operator.sub: "-", operator.mul: "*", operator.truediv: "/"}
_UNARY = {"-": "negative", "~": "inverse"} | {name: name for name in ("conjugate", "real", "imag", "norm", "abs")}


def last_step(number: AlgebraicNumber_base) -> Rational | InField | Operation:
    """Return how Sage has made a number from simpler ones."""
    form = number._descr
    if isinstance(form, ANRational):
        return QQ(number)
    if isinstance(form, ANExtensionElement):
        generator = form.generator()
        terms, minimal = (QQ["x"](f.list()) for f in (form.field_element_value(), generator.field().polynomial()))
        return InField(terms, generator.root_as_algebraic(), minimal, _Address(id(generator), generator))
    if isinstance(form, ANRoot):
        return Operation("root", [QQbar(c) for c in form._poly.poly().list()])
    if isinstance(form, ANUnaryExpr) and form._op in _UNARY:
        return Operation(_UNARY[form._op], [form._arg])
    if isinstance(form, ANBinaryExpr) and form._op in _BINARY:
        return Operation(_BINARY[form._op], [form._left, form._right])
    raise UnknownFormulaError


def ball_within(number: AlgebraicNumber_base, prec: int, most: int) -> ComplexBall:
    """Return a ball with ``prec`` correct bits, or a wider one if Sage would need more than ``most`` bits for that."""
    while True:
        ball = ComplexBallField(2 * prec)(number._value)
        is_finite = ball.real().is_finite() and ball.imag().is_finite()
        if is_finite and (ball.accuracy() >= prec or number._value.prec() >= most):
            return ComplexBallField(prec)(ball)
        try:
            number._more_precision()
        except RecursionError:
            # Sage cannot refine a sum of some hundred terms, but it has kept an interval from when it was formed.
            if not is_finite:
                raise
            return ComplexBallField(prec)(ball)


def exact_element(number: AlgebraicNumber_base) -> Rational | NumberFieldElement:
    """Let Sage find a number field for a number, and return its element there."""
    check_thread()
    number.exactify()
    rational = known_value(number)
    return number._descr.field_element_value() if rational is None else rational


@lru_cache(maxsize=256)
def _isolated_roots(polynomial: Polynomial) -> list[ComplexBall]:
    """Return disjoint balls, one around each root of a squarefree rational polynomial."""
    return next(isolations(polynomial))


@dataclass(frozen=True)
class _Size:
    """A number times ``multiplier`` is an algebraic integer, and none of its conjugates exceeds ``house``."""

    multiplier: Integer
    house: RealBall

    def __add__(self, other: _Size) -> _Size:
        return _Size(self.multiplier.lcm(other.multiplier), self.house + other.house)

    def __mul__(self, other: _Size) -> _Size:
        return _Size(self.multiplier * other.multiplier, self.house * other.house)


_ONE = _Size(ZZ.one(), _BOUNDS.one())


class Formula:
    """An algebraic number, given by balls, that is a quotient of two numbers of known sizes."""

    def __init__(self, ball: Callable[[int], ComplexBall], top: _Size, bottom: _Size = _ONE) -> None:
        # Formulas share their parts.
        self.ball, self.top, self.bottom = lru_cache(maxsize=2)(ball), top, bottom

    @staticmethod
    def of(number: Rational | Integer | int) -> Formula:
        """Return a rational number as a formula."""
        rational = QQ(number)
        size = _Size(rational.denominator(), _BOUNDS(abs(rational)))
        return Formula(lambda prec: ComplexBallField(prec)(rational), size)

    def __add__(self, other: Formula) -> Formula:
        top = self.top * other.bottom + other.top * self.bottom
        return Formula(lambda prec: self.ball(prec) + other.ball(prec), top, self.bottom * other.bottom)

    def __mul__(self, other: Formula) -> Formula:
        top = self.top * other.top
        return Formula(lambda prec: self.ball(prec) * other.ball(prec), top, self.bottom * other.bottom)

    def __neg__(self) -> Formula:
        return Formula(lambda prec: -self.ball(prec), self.top, self.bottom)

    def __invert__(self) -> Formula:
        return Formula(lambda prec: ~self.ball(prec), self.bottom, self.top)

    def conjugate(self) -> Formula:
        """Return the complex conjugate."""
        return Formula(lambda prec: self.ball(prec).conjugate(), self.top, self.bottom)

    def substituted(self, coefficients: Sequence[Rational | Integer]) -> Formula:
        """Return the value here of the polynomial with these coefficients, the constant one first."""
        return reduce(lambda total, c: total * self + c, map(Formula.of, reversed(coefficients or [0])))

    def zero_bits(self, degree: int) -> int:
        """Return `n` such that the number is zero if it is below `2^{-n}`; its parts lie in a field of this degree."""
        largest_conjugate = (self.top.house * self.top.multiplier).max(1)
        bits = (degree - 1) * largest_conjugate.log(2) + (self.bottom.house * self.top.multiplier).max(1).log(2)
        return int(bits.upper().ceil())


def _refined(coefficients: Sequence[Formula], number: AlgebraicNumber_base, prec: int) -> ComplexBall:
    """Return a ball around a root of a polynomial by Newton's method, which is far quicker in Arb than in Sage."""
    if prec <= _START_BITS:
        return ComplexBallField(prec)(QQbar(number))
    balls, rough = ComplexBallField(prec), _refined(coefficients, number, prec // 2 + _LOST_BITS)
    polynomial, middle = balls["x"]([c.ball(prec) for c in coefficients]), balls(rough.squash())
    slope = polynomial.derivative().change_ring(rough.parent())(rough)
    if slope.contains_zero():
        # The method fails at a multiple root.
        return balls(QQbar(number))
    # The correction is tiny, so half the precision is enough for it.
    return middle - balls(rough.parent()(polynomial(middle)) / slope)


def _root(coefficients: Sequence[Formula], number: AlgebraicNumber_base) -> Formula:
    """Return a number as a root of the monic polynomial with these lower coefficients."""
    # For the product Q of their denominators, Q times the root is a root of a monic polynomial without them.
    common = reduce(operator.mul, (c.bottom for c in coefficients))
    multiplier, house = ZZ.one(), _BOUNDS.zero()
    for i, coefficient in enumerate(coefficients):
        distance = len(coefficients) - i
        others = [c.bottom for j, c in enumerate(coefficients) if j != i]
        size = reduce(operator.mul, [*others, *[common] * (distance - 1)], coefficient.top)
        multiplier = multiplier.lcm(size.multiplier)
        if not size.house.is_zero():
            house = house.max(2 * (_BOUNDS(size.house.upper()).log() / distance).exp())
    monic = [*coefficients, Formula.of(1)]
    return Formula(lambda prec: _refined(monic, number, prec), _Size(multiplier, house), common)


class Formulas:
    """The formulas of some numbers, and the roots from which they are built."""

    def __init__(self, numbers: Sequence[AlgebraicNumber_base]) -> None:
        # The roots of each rational polynomial that occur; and the other roots, each with its degree.
        self.rational_roots: dict[Polynomial, list[AlgebraicNumber_base]] = defaultdict(list)
        self.nested_roots: list[tuple[int, AlgebraicNumber_base]] = []
        self._has_conjugates = False
        # Each entry keeps its object alive, so that the id stays its own.
        self._read: dict[int, tuple[object, Formula]] = {}
        self._generators: dict[Hashable, Formula] = {}
        self.has_operations = any(isinstance(number._descr, ANBinaryExpr | ANUnaryExpr) for number in numbers)
        self.formulas = [self._formula(number) for number in numbers]

    def degree(self) -> int:
        """Return an upper bound for the degree of a field that holds all parts of the formulas."""
        degrees = []
        for polynomial, numbers in self.rational_roots.items():
            balls = [ComplexBallField(_START_BITS)(QQbar(number)) for number in numbers]
            balls += [ball.conjugate() for ball in balls if self._has_conjugates]
            count = sum(any(root.overlaps(ball) for ball in balls) for root in _isolated_roots(polynomial))
            # Each further root is one of the polynomial divided by the earlier ones.
            degrees.append(perm(polynomial.degree(), count))
        for degree, number in self.nested_roots:
            degrees.append(degree**2 if self._has_conjugates and number.parent() is not AA else degree)
        return prod(map(int, degrees))

    def _formula(self, number: AlgebraicNumber_base) -> Formula:
        form = number._descr
        if id(form) not in self._read:
            self._read[id(form)] = form, self._parsed(number)
        return self._read[id(form)][1]

    @property
    def operations(self) -> int:
        """About the number of operations on balls that evaluate all formulas."""
        degrees = [polynomial.degree() * len(roots) for polynomial, roots in self.rational_roots.items()]
        return len(self._read) + _OPERATIONS_PER_DEGREE * (sum(degrees) + sum(own for own, _ in self.nested_roots))

    def _parsed(self, number: AlgebraicNumber_base) -> Formula:
        step = last_step(number)
        if isinstance(step, Rational):
            return Formula.of(step)
        if isinstance(step, InField):
            if step.identity not in self._generators:
                self._generators[step.identity] = self._rational_root(step.minimal, step.generator)
            return self._generators[step.identity].substituted(step.terms.list())
        if step.name == "root":
            return self._polynomial_root(step.operands, number)
        if len(step.operands) == 1:
            return self._unary(step.name, step.operands[0], number)
        return self._binary(step.name, *step.operands)

    def _inverse(self, number: AlgebraicNumber_base) -> Formula:
        rational = known_value(number)
        return ~self._formula(number) if rational is None else Formula.of(~rational)

    def _binary(self, operation: str, left: AlgebraicNumber_base, right: AlgebraicNumber_base) -> Formula:
        if operation in "+-":
            return self._formula(left) + (self._formula(right) if operation == "+" else -self._formula(right))
        return self._formula(left) * (self._formula(right) if operation == "*" else self._inverse(right))

    def _unary(self, operation: str, argument: AlgebraicNumber_base, result: AlgebraicNumber_base) -> Formula:
        if operation == "negative":
            return -self._formula(argument)
        if operation == "inverse":
            return self._inverse(argument)
        self._has_conjugates = True
        z, half = self._formula(argument), Formula.of(QQ((1, 2)))
        if operation == "conjugate":
            return z.conjugate()
        if operation == "real":
            return (z + z.conjugate()) * half
        if operation == "imag":
            return (z.conjugate() + -z) * half * self._formula(QQbar.gen())
        if operation == "norm":
            return z * z.conjugate()
        # What is left is the absolute value.
        self.nested_roots.append((2, result))
        return _root([-(z * z.conjugate()), Formula.of(0)], result)

    def _rational_root(self, polynomial: Polynomial, number: AlgebraicNumber_base) -> Formula:
        polynomial = QQ["x"](polynomial.list()).radical().monic()
        self.rational_roots[polynomial].append(number)
        return _root([Formula.of(c) for c in polynomial.list()[:-1]], number)

    def _polynomial_root(self, coefficients: list[AlgebraicNumber_base], number: AlgebraicNumber_base) -> Formula:
        rationals = [known_value(c) for c in coefficients]
        if None not in rationals:
            return self._rational_root(QQ["x"](rationals), number)
        self.nested_roots.append((len(coefficients) - 1, number))
        divisor = self._inverse(coefficients[-1])
        return _root([self._formula(c) * divisor for c in coefficients[:-1]], number)
