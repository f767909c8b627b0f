r"""A recurrence as `V(qn + r) = A_r V(n) + \sum g(n)\, u\, y(n)`, with smooth `g`, rows `u` and a regular vector `y`.

`V(n)` holds the values `f(n + s + i)` for the `i` of a *window*, and the argument of `g` is `n + s`, for a *shift* `s`.

Manual: "Smooth tolls", section "The recurrence by digits".
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import count
from math import lcm

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_diagonal_matrix
from sage.misc.cachefunc import cached_method
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression
from sage.symbolic.ring import SR

from ..balls.norms import BOUNDS, ROUGH, exact_norm, max_norm
from ..growth.search import bound_growth
from ..number_fields.common_field import common_field
from ..number_fields.fields import is_real, to_qqbar
from ..number_fields.moduli import Modulus
from ..representations import representation
from ..representations.reduction import closure, column_closure, eventual, stacked
from ..representations.representation import Representation
from ..representations.summation import word_products
from ..sequences.regular import RegularSequence
from ..support import limits
from ..symbolic import expressions
from .functions import N, NeedsClasses, Product, at, linear, products
from .recurrence import Recurrence, Rule
from .sizes import Size


def _base(rules: list[Rule]) -> int:
    """Return the ratio of the left sides to the arguments, or else the base of the regular sequences."""

    def slope(argument: Expression, period: int = 1) -> Expression:
        try:
            return linear(at(argument, period * N, []))[0] / period
        except NeedsClasses as error:
            return slope(argument, period * error.modulus)

    ratios = {slope(argument) / rule.factor for rule in rules for _, argument in rule.calls}
    if len(ratios) > 1:
        raise ValueError(f"splits of unequal ratio, here {sorted(ratios)}, are not supported with a smooth toll")
    bases = [x._engine.rep.base for rule in rules for _, x in rule.tolls if x is not None]
    (ratio,) = ratios or [QQ.one() / max([2, *bases, *(rule.factor for rule in rules)])]
    if ratio.numerator() != 1 or ratio == 1 or any(ratio.denominator() % rule.factor for rule in rules):
        raise ValueError("with a smooth toll, an equation must lead from n or k n + r to about n/k or n, for a base k")
    return int(limits.base(ratio.denominator()))


def _in_base(sequence: RegularSequence, base: int) -> Representation:
    """Return a regular sequence in a power of its base."""
    rep = representation.regenerated(representation.as_dense(sequence._engine.exact))
    if rep.base ** (length := int(ZZ(base).exact_log(rep.base))) != base:
        raise ValueError(f"a {rep.base}-regular sequence cannot stand in a recurrence in base {base}")
    return replace(rep, matrices=tuple(word_products(rep.matrices, length)))


def _split(constant: Expression) -> list[tuple[Expression, Expression]]:
    """Return the summands of a constant, each as an algebraic factor and the rest."""
    pairs = []
    for summand in expressions.summands(constant):
        factors = [base**power for base, power in expressions.factors(summand) if not base.is_numeric()]
        rest = SR.one().mul(*factors)
        pairs.append((summand / rest, rest))
    return pairs


class DigitForm:
    """The ``matrices`` and the ``tolls`` over one number field. They hold for all `n` from ``start`` on.

    A toll is a digit, a coordinate of `V`, a product `g` and a row `u`. The matrices of `y` are those of ``regular``.
    """

    def __init__(self, recurrence: Recurrence, shift: int) -> None:
        self.recurrence, self.shift, self.base, self.window = recurrence, shift, _base(recurrence.rules), [0]
        self._bounds: list = [self.base - 1, *recurrence.initial]
        self._bases: list[Expression] = []
        self._calls: list[tuple[int, int, int, Expression]] = []
        self._parts: list[tuple[int, int, int, list[list[Product]]]] = []
        self._sequences = {(0, 0, 0): Representation((matrix(QQ, [[1]]),) * self.base, *[matrix(QQ, [[1]])] * 2)}
        for place, offset in enumerate(self.window):  # The list grows meanwhile.
            limits.integer(place + 1, "the number of neighbouring values in use", most=limits.MAX_SMOOTH_PERIOD)
            for digit in range(self.base):
                self._read(digit, place, self.base * N + digit + offset + shift)
        self._over_one_field()
        own = [*(product for _, _, product, _ in self.tolls), *(p for base in self._bases for p in products(base))]
        self.radius = max([2, *(product.radius for product in own)])
        reach = 2 * max(map(abs, self.window))
        self.start = int(max(2 * self.radius, QQ(max(self._bounds)).floor() + reach + 1))
        limits.integer(self.base * self.start, "the number of first values", most=limits.MAX_SMOOTH_VALUES)
        #: Each number from the start on begins with the digits of just one of these.
        self.beginnings = range(self.start, self.base * self.start)
        first = [recurrence.value(n, ROUGH) for n in range(self.beginnings.stop + reach + shift)]
        constants = first + [expressions.to_ball(product.constant, 64) for product in own]
        self.is_real = is_real(self.field) and all(ball.imag().is_zero() for ball in constants)

    def _read(self, digit: int, place: int, index: Expression) -> None:
        """Note the equation for one coordinate and one digit."""
        rule, n = self.recurrence.rule_at(index, self._bounds)
        self._bounds.append(-linear(n)[1] / linear(n)[0])
        for coefficient, argument in rule.calls:
            offset, factor = linear(at(argument, n, []))[1] - self.shift, at(coefficient, n, self._bases)
            if not offset.is_integer():
                raise ValueError(f"the argument {argument} is not always an integer: round it by floor or ceil")
            if factor.has(N):
                raise ValueError(f"the coefficient {coefficient} of {self.recurrence.name} must be a constant")
            self.window += [] if offset in self.window else [int(offset)]
            self._calls.append((digit, place, self.window.index(offset), factor))
        for smooth, x in rule.tolls:
            slope, shift = map(int, linear(n))
            key = (0, 0, 0) if x is None else (id(x), slope, shift)
            if x is not None and key not in self._sequences:
                self._sequences[key] = _in_base(x.subsequence(slope, shift), self.base)
            self._parts.append((digit, place, list(self._sequences).index(key), self._classes(smooth, n)))

    def _classes(self, smooth: Expression, argument: Expression, period: int = 1) -> list[list[Product]]:
        """Return a smooth function of a linear argument, on each residue class to some modulus."""
        limits.integer(period, "the period of a smooth function", most=limits.MAX_SMOOTH_PERIOD)
        found = []
        try:
            for residue in range(period):
                bases: list[Expression] = []
                function = at(smooth, argument.subs({N: period * N + residue}), bases)
                back = {N: (N - self.shift - residue) / period}
                found.append(products(function.subs(back)))
                self._bases += [base.subs(back) for base in bases]
        except NeedsClasses as error:
            return self._classes(smooth, argument, period * error.modulus)
        return found

    def _over_one_field(self) -> None:
        """Find the field of all algebraic constants, and the least vector `y`."""
        period = int(limits.integer(lcm(*(len(x) for *_, x in self._parts)), "a period", most=limits.MAX_SMOOTH_PERIOD))
        tolls = [
            (digit, place, replace(product, constant=rest), which * period + residue, number)
            for digit, place, which, classes in self._parts
            for residue in range(period)
            for product in classes[residue % len(classes)]
            for number, rest in _split(product.constant)
        ]
        self.denominator = lcm(*(int(product.power.denominator()) for _, _, product, _, _ in tolls))
        limits.integer(self.denominator, "the denominator of the exponents", most=limits.MAX_SMOOTH_POWER)
        reps = list(self._sequences.values())
        numbers = [SR(self.base) ** (QQ.one() / self.denominator), *(entry[-1] for entry in [*self._calls, *tolls])]
        try:
            exact = [QQ(x) if expressions.rational(x) is not None else QQbar(x) for x in numbers]
        except (TypeError, ValueError):
            raise ValueError(f"the coefficients of {self.recurrence.name} must be algebraic numbers") from None
        self.field, images = common_field([*(to_qqbar(rep.ring.gen()) for rep in reps), *exact])
        elements = iter(images)
        reps = [representation.embedded_by(x, representation.embedding_of(x.ring, next(elements))) for x in reps]
        #: The base to the power 1 / ``denominator``.
        self.root = next(elements)
        self.matrices = [matrix(self.field, len(self.window)) for _ in range(self.base)]
        for digit, place, source, _ in self._calls:
            self.matrices[digit][place, source] += next(elements)

        # The vector has a copy of all sequences for each residue class, which vanishes on the other classes.
        joint, one = representation.direct_sum(reps), matrix.identity(self.field, period)
        limits.check_size(self.base, joint.dimension * period)
        moves = [one[:, [(self.base * c + digit) % period for c in range(period)]] for digit in range(self.base)]
        left = block_diagonal_matrix([rep.left for rep in reps], sparse=False).tensor_product(one, subdivide=False)
        letters = tuple(a.tensor_product(move, subdivide=False) for a, move in zip(joint.matrices, moves))
        self._whole = Representation(letters, left, joint.right.tensor_product(one[:, 0], subdivide=False))
        self.regular, digits = eventual(self._whole, closure(left, letters))
        self._bounds.append(self.base ** (digits - 1))
        rows = left * self.regular.embed
        self.tolls = [(digit, place, g, next(elements) * rows[row, :]) for digit, place, g, row, _ in tolls]

    def regular_value(self, n: int) -> Matrix:
        """Return `y(n)`, from the start on."""
        return self.regular.project * self._whole.value(n)

    @cached_property
    def _regular_size(self) -> Size:
        bound = bound_growth(self.regular.matrices).bound
        first = max_norm([exact_norm(self.regular_value(n)) for n in self.beginnings])
        return Size(first * bound.constant, bound.modulus, bound.log_power)

    @cached_property
    def degree(self) -> int:
        """An exponent of `n` above that of the growth of `y`."""
        return next(power for power in count() if Modulus(self.base**power) > self._regular_size.rate)

    @cached_method
    def regular_bound(self, log_power: int) -> RealBall:
        r"""Return a `c` with `|y(n)| (\log n)^j \le c\, n^{degree}` from the start on."""
        size = self._regular_size.times(BOUNDS(self.base * self.start).log() ** log_power, log_power=log_power)
        return size.within(Modulus(self.base**self.degree)) / self.start**self.degree

    @cached_property
    def interpolation(self) -> tuple[Matrix, Matrix]:
        """Columns that vanish on the rows `u` for which `u y(n)` is a polynomial, and those for its coefficients."""
        size, numbers = self.regular.dimension, range(self.start, self.base * (self.start + self.regular.dimension))
        values = stacked([self.regular_value(n).transpose() for n in numbers])
        powers = matrix(self.field, [[(n + self.shift) ** k for k in range(size)] for n in numbers])
        coefficients = powers[:size].solve_right(values[:size])
        defects = column_closure(self.regular.matrices, (values - powers * coefficients).transpose())
        return defects.transpose(), coefficients.transpose()


@lru_cache(maxsize=32)
def form_of(recurrence: Recurrence, may_shift: bool = False) -> DigitForm:
    """Return the form without a shift, or with the shift 1 if that turns all ceilings into floors."""
    if not may_shift:
        return DigitForm(recurrence, 0)
    plain = form_of(recurrence)
    return shifted if plain.window == [0, 1] and (shifted := DigitForm(recurrence, 1)).window == [0] else plain
