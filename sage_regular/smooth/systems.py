r"""A smooth sequence, or its sums, as the first coordinate of a vector with `Z(qn + r) = M_r Z(n) + O(n^\sigma)`.

The matrices are exact, and the exponent `\sigma` is as low as is asked for.

Manual: "Smooth tolls", sections "Systems" and "Values".
"""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from math import ceil, log2, prod

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.rings.complex_arb import ComplexBall
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Expression
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from ..balls.norms import BOUNDS, ball_matrix, exact_norm, max_norm, round_up_to_multiple, row_norms, working_field
from ..number_fields.fields import ball_entries, to_balls, to_qqbar
from ..representations.representation import Representation, summatory_representation
from ..representations.sparse import joined
from ..support import limits
from ..support.progress import tracked
from ..symbolic import expressions
from .digit_form import DigitForm
from .functions import N, Product, log, products

# Direct sums run over about this many numbers for each bit. To keep a system within its usual dimension,
# they run further; at last, bits are lost. All are rough choices.
_NUMBERS_PER_BIT, _USUAL_DIMENSION, _MOST_NUMBERS = 6, 300, 10_000
# Precisions within this many bits share a system.
_SHARED_BITS = 32


@lru_cache(maxsize=4096)
def _stepped(base: int, digit: int, power: Rational, log_power: int) -> list[Product]:
    r"""Return `n^\alpha (\log n)^j` at `qn + r`, divided by `q^\alpha`."""
    # The power stays one of a linear polynomial, whose radius is at most 2; multiplied out, it would have a larger one.
    factor = Product(SR.one(), power, factors=((QQ["x"]([1, QQ(digit) / base]), power),) if digit else ())
    return [factor * own for own in products((log(SR(base)) + log(N + QQ(digit) / base)) ** log_power)]


class System:
    r"""`Z(n)` holds `V(n)`, and then `y(n)` times each of the ``monomials`` `c\, n^\alpha (\log n)^j`.

    From the start of the form on, the rest is at most ``rest`` `n^{exponent}`. For the digit ``zero``, it vanishes in
    all coordinates but the ``inexact`` ones.
    """

    is_sum, zero = False, 0

    def __init__(self, form: DigitForm, exponent: int) -> None:
        self.form, self.exponent, base, width = form, exponent, form.base, form.regular.dimension
        #: The digit that multiplies the argument by the base.
        self.zero = zero = form.shift * (base - 1)
        self.monomials: list[Product] = []
        self.places: dict[tuple[str, Rational, int], int] = {}
        self.dimension, self.inexact = len(form.window), set[int]()
        entries = [defaultdict(form.field.zero, a.dict()) for a in form.matrices]
        rests: dict[tuple[int, int], ComplexBall] = defaultdict(BOUNDS.zero)

        def add(digit: int, first_row: int, product: Product, block: Matrix) -> None:
            series, rest = product.series(max(0, (product.power + form.degree - exponent).ceil()))
            for k, coefficient in enumerate(series):
                if coefficient:
                    column = self._place(Product(product.constant, product.power - k, product.log_power))
                    for (i, j), entry in block.dict().items():
                        entries[digit][first_row + i, column + j] += coefficient * entry
            if not rest.is_zero():
                size = expressions.absolute_value(product.constant) * form.regular_bound(product.log_power)
                rests[digit, first_row] += rest * size * exact_norm(block)
                self.inexact.update(range(first_row, first_row + block.nrows()) if digit == zero else ())

        for toll in form.tolls:
            add(*toll)
        for place, own in enumerate(self.monomials):  # The list grows meanwhile.
            scale = form.root ** int(own.power * form.denominator)
            for digit, a in enumerate(form.regular.matrices):
                for product in _stepped(base, digit - zero, own.power, own.log_power):
                    # Rational factors go into the matrices, so that few constants are left.
                    number = QQ(prod(x**k for x, k in expressions.factors(product.constant) if x.is_numeric()))
                    constant = Product(own.constant / number)
                    add(digit, len(form.window) + place * width, constant * product, number * scale * a)
        self.matrices = [matrix(form.field, self.dimension, self.dimension, dict(x), sparse=False) for x in entries]
        self.rest = max_norm(list(rests.values()))
        #: The row of f(n + 1) - f(n), if there is one.
        self.difference = self.unit(form.window.index(1)) - self.unit(0) if 1 in form.window else None

    def _place(self, monomial: Product) -> int:
        """Return the first coordinate of a monomial, which may be new."""
        key = str(monomial.constant), monomial.power, monomial.log_power
        if key not in self.places:
            self.places[key] = self.dimension
            self.monomials.append(monomial)
            self.dimension += self.form.regular.dimension
            limits.integer(self.dimension, "the dimension of the system", most=limits.MAX_SMOOTH_DIMENSION)
        return self.places[key]

    def unit(self, coordinate: int) -> Matrix:
        """Return the row of one coordinate."""
        return matrix(self.form.field, 1, self.dimension, {(0, coordinate): 1}, sparse=False)

    @cached_method
    def embedding(self, deep: System) -> Matrix:
        """Return the matrix that gives `Z(n)` from the vector of a system with a lower exponent."""
        blocks = (range(deep.places[key], deep.places[key] + self.form.regular.dimension) for key in self.places)
        places = [*range(len(self.form.window)), *(place for block in blocks for place in block)]
        return matrix.identity(self.form.field, deep.dimension).matrix_from_rows(places)

    def smooth_part(self, row: Matrix, power: Rational) -> dict[int, Expression] | None:
        r"""If a row is a smooth function, return its coefficients of `n^{power} (\log n)^j`, by `j`."""
        defects, coefficients = self.form.interpolation
        blocks = [row[:, place : place + self.form.regular.dimension] for place in self.places.values()]
        if row[:, : len(self.form.window)] or any(block * defects for block in blocks):
            return None
        found: dict[int, Expression] = defaultdict(SR.zero)
        for own, block in zip(self.monomials, blocks):
            for degree, number in enumerate((block * coefficients).list()):
                if own.power + degree == power:
                    found[own.log_power] += own.constant * expressions.number(to_qqbar(number), "a coefficient")
        return found

    # Balls

    @cached_method
    def _constants(self, balls: Parent) -> list[ComplexBall]:
        return [expressions.to_ball(own.constant, balls.precision()) for own in self.monomials]

    def vector(self, n: int, balls: Parent, cutoff: int) -> Matrix:
        """Return the column `Z(n)` for an `n` below `q` times the cutoff. Before the start, only `f(n)` is in it."""
        form = self.form
        if n < form.start:
            entries = [form.recurrence.value(n, balls)] + [balls.zero()] * (self.dimension - 1)
            return ball_matrix(balls, self.dimension, 1, entries)
        entries = [form.recurrence.value(n + form.shift + offset, balls) for offset in form.window]
        regular, logarithm = ball_entries(form.regular_value(n), balls), balls(n + form.shift).log()
        root = (logarithm / form.denominator).exp()
        for own, constant in zip(self.monomials, self._constants(balls)):
            factor = constant * root ** int(own.power * form.denominator) * logarithm**own.log_power
            entries += [factor * entry for entry in regular]
        return ball_matrix(balls, self.dimension, 1, entries)

    @cached_method
    def deepened(self, bits: int) -> tuple[System, int]:
        """Return a system and a cutoff from which on its rests are smaller than these by about so many bits."""
        form = self.form
        cutoff = max(form.start, 16 * form.radius, bits * _NUMBERS_PER_BIT // form.base)
        # Each lower power adds about as many coordinates as the lowest one has.
        own = system_of(form, False, self.exponent - self.is_sum)
        least = min((x.power for x in own.monomials), default=0)
        width = form.regular.dimension * max(1, sum(x.power < least + 1 for x in own.monomials))
        most = max(1, (_USUAL_DIMENSION - own.dimension) // width)
        while (levels := ceil(bits / log2(cutoff / form.radius / 2))) > most and cutoff * form.base < _MOST_NUMBERS:
            cutoff *= 2
        return system_of(form, self.is_sum, self.exponent - min(levels, most)), cutoff

    @cached_method
    def _in_balls(self, deep: System, balls: Parent) -> list[Matrix]:
        exact = *deep.matrices, self.embedding(deep)
        return [ball_matrix(balls, a.nrows(), a.ncols(), ball_entries(a, balls)) for a in exact]

    @cached_method
    def _leading(self, n: int, bits: int, cutoff: int) -> Matrix:
        return self.vector(n, working_field(bits + 64), cutoff)

    @cached_method
    def field_for(self, digits: int, bits: int) -> Parent:
        """Return balls in which rows survive the products with so many digits, whatever cancels in them."""
        norm = max_norm([exact_norm(a) for a in self.matrices] + [BOUNDS.one()]) * self.form.base**-self.exponent
        return working_field(round_up_to_multiple(bits + 64 + digits * float(norm.log(2)), 256))

    def values(self, rows: Matrix, n: int, bits: int) -> list[ComplexBall]:
        """Return rows of balls times `Z(n)`, for `n` of any size."""
        if not self.is_sum and bits > 2 * _SHARED_BITS:
            # The recurrence is slower for each digit, but needs no large system.
            return (rows * self.vector(n, rows.base_ring(), 0)).list()
        bits, base = round_up_to_multiple(bits, _SHARED_BITS), self.form.base
        deep, cutoff = self.deepened(bits)
        *letters, embedding = self._in_balls(deep, rows.base_ring())
        rows, errors = rows * embedding, [BOUNDS.zero()] * rows.nrows()
        while n >= base * cutoff:
            n, digit = divmod(n, base)
            rest = deep.rest * BOUNDS(n) ** deep.exponent
            errors = [error + norm * rest for error, norm in zip(errors, row_norms(rows))]
            rows *= letters[digit]
        column = deep._leading(n, bits, cutoff)
        products = ball_matrix(column.base_ring(), rows.nrows(), rows.ncols(), rows.list()) * column
        return [ball.add_error(error) for ball, error in zip(products.list(), errors)]


class SummedSystem(System):
    r"""For the vector `z` of the summands, `Z(N)` holds `S(N) = \sum_{n < N} z(n)`, `z(N)` and `S(qN) - C S(N)`."""

    is_sum = True

    def __init__(self, form: DigitForm, exponent: int) -> None:
        self.form, self.exponent, self.summands = form, exponent, system_of(form, False, exponent - 1)
        size, one = self.summands.dimension, self.summands.matrices[0].parent().one()
        sums = summatory_representation(Representation(tuple(self.summands.matrices), one, one))
        self.matrices = [joined([[a, one.stack(0 * one)], [0 * sums.left, one]]) for a in sums.matrices]
        self.dimension, self.rest = 3 * size, 2 * form.base * self.summands.rest
        self.inexact, self.difference = set(range(3 * size) if not self.rest.is_zero() else ()), self.unit(size)

    @cached_method
    def embedding(self, deep: SummedSystem) -> Matrix:
        part = self.summands.embedding(deep.summands)
        dropped, zero = part * sum(deep.summands.matrices) - sum(self.summands.matrices) * part, 0 * part
        return joined([[part, zero, zero], [zero, part, zero], [dropped, zero, part]])

    def smooth_part(self, row: Matrix, power: Rational) -> dict[int, Expression] | None:
        """The row must not see `z(N)`. For the power 0, the additive constant is left out."""
        summands = self.summands.smooth_part(row[:, : self.summands.dimension], power - 1)
        if summands is None or not power:
            return summands and defaultdict(SR.zero, {j + 1: c / (j + 1) for j, c in summands.items()})
        found: dict[int, Expression] = defaultdict(SR.zero)
        for j in reversed(range(max(summands, default=0) + 1)):
            found[j] = (summands[j] - (j + 1) * found[j + 1]) / power
        return found

    @cached_method
    def _sums(self, balls: Parent, cutoff: int) -> tuple[list[Matrix], Matrix]:
        """Return `S(N)` up to `q` times the cutoff, and the matrix `C`."""
        sums = [0 * self.summands.vector(0, balls, cutoff)]
        for n in tracked(range(self.form.base * cutoff), "terms"):
            sums.append(sums[-1] + self.summands.vector(n, balls, cutoff))
        return sums, to_balls(sum(self.summands.matrices), balls)

    def vector(self, n: int, balls: Parent, cutoff: int) -> Matrix:
        sums, total = self._sums(balls, cutoff)
        error = self.rest * BOUNDS(cutoff) ** self.exponent * (n > cutoff)
        defects = (sums[self.form.base * min(n, cutoff)] - total * sums[min(n, cutoff)]).list()
        entries = sums[n].list() + self.summands.vector(n, balls, cutoff).list() + [x.add_error(error) for x in defects]
        return ball_matrix(balls, self.dimension, 1, entries)


@lru_cache(maxsize=32)
def system_of(form: DigitForm, is_sum: bool, exponent: int) -> System:
    """Return the system of the values or of the sums, for a negative exponent."""
    return (SummedSystem if is_sum else System)(form, exponent)
