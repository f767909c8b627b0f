"""The sequence of a formula all of whose functions are known, by the operations on sequences.

See "Published formulas" in doc/method/derivation.rst.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import islice
from math import lcm
from operator import add

from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..inputs.recurrences.constants import power
from ..inputs.recurrences.faults import Fault
from ..inputs.recurrences.formula import CALLS, Formula, Function, Kind, compared, number, product
from ..inputs.recurrences.logarithms import length_representation
from ..inputs.recurrences.pointwise import Pointwise, not_regular, rational_constant, unsupported
from ..inputs.recurrences.rules import without_base
from ..inputs.recurrences.summands import is_power
from ..representations.representation import as_dense
from ..sequences.ring import RegularSequenceRing
from ..support import limits
from . import blocks
from .beatty import beatty
from .blocks import Regular, finite, identity
from .operations import Value, at_leading_digit, at_quotient, check_dimension, negative_sums, support
from .shapes import floors_of_lines, is_elementary, is_irrational, is_quasi_polynomial, line
from .sums import Sum

# A common denominator is read off so many values; the operation that needs it then proves it.
_SAMPLES = 64
# An operation on small sequences takes about as long as the work on so many matrix entries.
_LEAST_WORK = 1_000


class Evaluator:
    """Evaluates formulas in one numeration system; ``values`` has the sequences by their names."""

    def __init__(self, system: blocks.System, values: Mapping[Function, Value]) -> None:
        self.space = RegularSequenceRing(system, QQ)
        self.system, self.values = self.space.numeration_system(), dict(values)
        self.one = self.space.one_hadamard()
        self.base = self.space._tuples.base if self.one._engine.language.is_complete else None
        self._work = 0
        self._results: dict[Hashable, tuple[Value, object]] = {}

    def __call__(self, formula: Formula) -> Value:
        """Return the values of a formula, and where it has them."""
        nodes = list(formula.nodes())
        # The sequences are kept with the result, so that no others take their ids.
        named = [self.values.get(node.value) for node in nodes if node.kind in CALLS]
        key = (*((node.kind, node.value, len(node.operands)) for node in nodes), *map(id, named))
        if key not in self._results:
            self._results[key] = self._evaluated(formula), named
        return self._results[key][0]

    def _evaluated(self, formula: Formula) -> Value:
        try:
            if is_elementary(formula) and not formula.has(Kind.VARIABLE):
                with suppress(ValueError):
                    return Value(Pointwise(0, {}).value(formula) * self.one)
                if formula.kinds <= {Kind.NUMBER, Kind.SUM, Kind.PRODUCT, Kind.POWER}:
                    if is_irrational(formula) and self._is_rational():
                        raise ValueError("an irrational number must be in a floor, or in a plain recurrence")
                    return Value(Pointwise(0, {}).value(formula, QQbar) * self.one)
            value: Value = getattr(self, f"_{formula.kind.name.lower()}", self._refuse)(formula)
        except Fault:
            raise
        except (ValueError, NotImplementedError) as error:
            raise Fault(f"{formula} is not read: {error}", formula.source) from None
        self._kept(value.sequence)
        return value

    def _is_rational(self) -> bool:
        return all(value.sequence._engine.rep.ring in (ZZ, QQ) for value in self.values.values())

    def _spend(self, dimension: int) -> None:
        if not self._is_rational():
            limits.integer(dimension, "the dimension with irrational entries", most=limits.MAX_IRRATIONAL_DIMENSION)
        check_dimension(dimension)
        self._work += _LEAST_WORK + self.space._tuples.base * dimension**2
        limits.integer(self._work, "the number of matrix entries that the formulas need", most=limits.MAX_FORMULA_WORK)

    def _kept(self, sequence: Regular) -> Regular:
        """Return a result, unless it is too large to go on with: minimising takes the longer, the more remains."""
        limits.integer(sequence.dimension(), "the dimension of a part of the formula", most=limits.MAX_PART_DIMENSION)
        self._spend(sequence.dimension())
        return sequence

    def _refuse(self, formula: Formula) -> Value:
        raise not_regular(formula) if formula.kind is Kind.LOG and formula.has(Kind.VARIABLE) else unsupported(formula)

    def times(self, *factors: Regular | None) -> Regular:
        """Return the product term by term; ``None`` stands for 1."""
        result, *others = [factor for factor in factors if factor is not None and factor is not self.one] or [self.one]
        for other in others:
            self._spend(result.dimension() * other.dimension())
            result = self._kept(result.hadamard_product(other))
        return result

    def common(self, domains: Iterable[Regular | None]) -> Regular | None:
        """Return the intersection of domains."""
        proper = [domain for domain in domains if domain is not None]
        return self.times(*proper) if proper else None

    def gaps(self, value: Value, wanted: Regular | None, formula: Formula) -> list[int]:
        """Return the few `n` at which a value is wanted, but is lacking."""
        places = [] if value.domain is None else support(self.times(self.one - value.domain, wanted))
        if places is None:
            raise Fault(f"{formula} has no value at some large n, as if an argument is no integer", formula.source)
        return places

    def holds(self, condition: Formula) -> Regular:
        """Return 1 where a condition has a value and is true, and 0 elsewhere."""
        return self.times(*self(condition))

    def _cleared(self, sequence: Regular) -> tuple[Regular, int]:
        """Return a multiple of a sequence that should have integer values, and the factor."""
        first = list(islice(sequence._engine.values(), _SAMPLES))
        if any(value not in QQ for value in first):
            raise ValueError("its values are not rational")
        factor = lcm(*(int(QQ(value).denominator()) for value in first))
        return sequence * QQ(factor), factor

    def _residues(self, sequence: Regular, modulus: int) -> Regular:
        self._spend(modulus)
        return self.space(self._kept(sequence.mod(modulus))).minimized()

    def _mapped(self, sequence: Regular, function: Callable[[Element], Element | int]) -> Regular:
        return (self._kept(sequence.map(function)) * QQ(1)).minimized()

    def _where_whole(self, value: Value) -> Value:
        """Return the values that are integers."""
        multiple, factor = self._cleared(self.times(*value))
        residues = self._residues(multiple, factor)
        if factor == 1:
            return Value(multiple, value.domain)
        whole = self._mapped(residues, lambda residue: int(not residue))
        return Value(self.times(multiple / factor, whole), self.times(value.domain, whole))

    def _at_form(self, argument: Regular, sequences: list[Regular]) -> list[Regular] | None:
        """Return sequences at the floor of an argument that, for `n > 0`, is linear in `n` and its leading place."""
        if self.base is None or argument[1] not in QQ:
            return None
        k, slope = self.base, argument[self.base + 1] - argument[self.base]
        leading = (argument[k] - argument[1]) / (k - 1) - slope
        shift = argument[1] - slope - leading
        if any(argument[n] != slope * n + leading * k**3 + shift for n in (k**3, k**4 - 1)):
            return None
        rest = argument - slope * identity(self.system) - leading * blocks.of_digits("msb", k) - shift * self.one
        if not (rest - self.space(rest[0])).is_zero():
            return None
        divisor, first = lcm(*(int(QQ(x).denominator()) for x in (slope, leading, shift))), QQ(argument[0]).floor()
        numerators = [int(divisor * x) for x in (slope, leading, shift)]
        return [
            at_leading_digit(at_quotient(x, divisor), *numerators) + self.space.one() * (x[first] if first >= 0 else 0)
            for x in sequences
        ]

    def _at_line(self, sequence: Regular, slope: Rational, shift: Rational) -> Regular:
        divisor = int(slope.denominator())
        factor, start = int(slope.numerator()), int((shift * divisor).floor())
        if factor == 0:
            return (sequence[start] if start >= 0 else 0) * self.one
        self._spend((factor + abs(start).bit_length()) * sequence.dimension() if self.base else factor + abs(start))
        limits.integer(max(factor, divisor), "the factor or divisor in an argument", most=limits.MAX_PART_DIMENSION)
        limits.integer(start.bit_length(), "the number of bits of a shift in an argument", most=limits.MAX_SHIFT_BITS)
        divided = self._kept(at_quotient(sequence, divisor))
        return divided if (factor, start) == (1, 0) else divided.subsequence(factor, start)

    def _periodic(self, values: list[Element | int]) -> Regular:
        if len(values) == 1:
            return values[0] * self.one
        return self._mapped(self._residues(identity(self.system), len(values)), values.__getitem__)

    def _at_lines(self, sequence: Regular, lines: list[tuple[Rational, Rational]]) -> Regular:
        """Return a sequence at the floor of one line on each residue class."""
        if len(lines) == 1:
            return self._at_line(sequence, *lines[0])
        shares = {own: self._periodic([int(other == own) for other in lines]) for own in set(lines)}
        return reduce(add, (self.times(share, self._at_line(sequence, *own)) for own, share in shares.items()))

    def at(self, value: Value, argument: Formula) -> Value:
        """Return a sequence at an argument; it is 0, and has no value, where the argument is negative."""
        both = [value.sequence, self.times(value.domain)]
        if (lines := floors_of_lines(argument)) and all(slope >= 0 for slope, _ in lines):
            values = without_base("n").polynomial(argument)
            whole = None if values.first_value_outside(ZZ) is None else self._where_whole(self(argument)).domain
            is_total = value.domain is None and all(shift >= 0 for _, shift in lines)
            domain = None if is_total else self._at_lines(both[1], lines)
            return Value(self._at_lines(both[0], lines), self.common([domain, whole]))
        inner = self(argument)
        if not (results := self._at_form(inner.sequence, both)):
            try:
                results = [self._mapped(inner.sequence, lambda m, x=x: x[m] if m in ZZ and m >= 0 else 0) for x in both]  # type: ignore[misc]
            except ValueError:
                message = f"the argument {argument} is not linear in n and its leading digit, and is not bounded"
                raise Fault(message, argument.source) from None
        return Value(results[0], self.times(results[1], self._where_whole(inner).domain))

    def _is_negative(self, sequence: Regular, formula: Formula) -> Regular:
        if sequence._engine.rep.ring not in (ZZ, QQ):
            raise Fault(f"{formula} compares numbers that are not rational", formula.source)
        if results := self._at_form(sequence, [self.one]):
            return self.one - results[0]
        with suppress(ValueError):
            return self._mapped(sequence, lambda value: int(value < 0))
        with suppress(ValueError):
            return negative_sums(sequence)
        raise Fault(f"{formula} needs the sign of a sequence that is neither bounded nor a count", formula.source)

    # Each method from here on is named after a kind of formula.

    def _variable(self, formula: Formula) -> Value:
        return Value(identity(self.system))

    def _given(self, formula: Formula) -> Value:
        if formula.value not in self.values:
            raise Fault(f"{formula} is not linear in the unknown sequence", formula.source)
        value, base = self.values[formula.value], self.space._tuples.base
        rep, language = as_dense(value.sequence._engine.rep), value.sequence._engine.language
        if self.base is None and language.is_complete and rep.base >= base and value.domain is None:
            # The argument may have the digits of n, read in the base of the sequence.
            argument, domain = self(formula.operands[0])
            if argument == blocks.affine_in_digits(self.system, lambda digit: (rep.base, digit)):
                return Value(self.space._from_representation(replace(rep, matrices=rep.matrices[:base])), domain)
        self.space._check_kind(value.sequence)
        return self.at(value, formula.operands[0])

    _unknown = _given

    def _sum(self, formula: Formula) -> Value:
        values = list(map(self, formula.operands))
        sequence = reduce(lambda x, y: self._kept(x + y), (value.sequence for value in values))
        return Value(sequence, self.common(value.domain for value in values))

    def _product(self, formula: Formula) -> Value:
        numbers = [x for x in formula.operands if x.kinds <= {Kind.NUMBER, Kind.POWER} and not is_irrational(x)]
        others = [x for x in formula.operands if x not in numbers]
        values = list(map(self, others))
        domain = self.common(value.domain for value in values)
        for operand, value in zip(others, values):
            if domain is not None and operand.kind in (Kind.LESS, Kind.EQUAL, Kind.NOT, Kind.ALL):
                # Where a condition is false, the other factors need no value.
                false = self.times(self.one - value.sequence, value.domain)
                domain = domain + false - self.times(domain, false)
        scale = rational_constant(product(formula.source, *numbers))
        sequence = self.times(*(value.sequence for value in values))
        return Value(sequence if scale == 1 else scale * sequence, domain)

    _all = _product

    def _not(self, formula: Formula) -> Value:
        sequence, domain = self(formula.operands[0])
        return Value(self.one - sequence, domain)

    def _less(self, formula: Formula) -> Value:
        if is_quasi_polynomial(formula):
            reader = without_base("n")
            late = reader.polynomial(formula)
            early = {n: Pointwise(n, {}).value(formula) - late(n) for n in range(reader.start)}
            return Value(self._periodic(list(map(late, range(late.period)))) + finite(early, self.system))
        sequence, domain = self(formula.operands[0] - formula.operands[1])
        below = self._is_negative(sequence, formula)
        if formula.kind is Kind.EQUAL:
            return Value(self.one - below - self._is_negative(-sequence, formula), domain)
        return Value(below, domain)

    _equal = _less

    def _absolute(self, formula: Formula) -> Value:
        x = formula.operands[0]
        (sequence, domain), below = self(x), self(compared(formula.source, x, "<", 0)).sequence
        return Value(sequence - self.times(sequence, below) * QQ(2), domain)

    def _maximum(self, formula: Formula) -> Value:
        def of_two(x: Formula, y: Formula) -> Formula:
            limits.integer(3 * x.size, "the number of parts of a formula", most=limits.MAX_FORMULA_SIZE)
            distance = Formula(Kind.ABSOLUTE, (x - y,), formula.source)
            return (distance * (1 if formula.kind is Kind.MAXIMUM else -1) + x + y) * QQ((1, 2))

        return self(reduce(of_two, formula.operands))

    _minimum = _maximum

    def _floor(self, formula: Formula) -> Value:
        x = formula.operands[0]
        if is_irrational(x) and (linear := line(x)):
            return Value(beatty(*linear, self.system) if linear[0] else linear[1].floor() * self.one)
        if is_irrational(x.replaced(lambda part: number(0) if part.kind in (Kind.FLOOR, Kind.CEILING) else None)):
            raise ValueError("an irrational factor is read before n alone, and not before a nested floor or a sequence")
        value = self(x)
        multiple, factor = self._cleared(self.times(*value))
        return Value((multiple - self._residues(multiple, factor)) / factor, value.domain)

    def _ceiling(self, formula: Formula) -> Value:
        sequence, domain = self(Formula(Kind.FLOOR, (formula.operands[0] * -1,), formula.source))
        return Value(-sequence, domain)

    def _remainder(self, formula: Formula) -> Value:
        modulus = rational_constant(formula.operands[1])
        if modulus is None or modulus <= 0:
            raise Fault(f"the modulus in {formula} must be a positive number", formula.source)
        value = self(formula.operands[0])
        multiple, factor = self._cleared(self.times(*value) / modulus)
        # A multiple of the denominator of the modulus shows even where the first values hide it.
        factor, multiple = lcm(factor, int(modulus.numerator())), multiple / factor
        return Value(self._residues(factor * multiple, factor) * (modulus / factor), value.domain)

    def _floor_log(self, formula: Formula) -> Value:
        x, source, base = formula.operands[0], formula.source, formula.value
        if self.base is None or not is_power(base, self.base):
            raise Fault(f"the base of {formula} does not suit the {self.system}", source)
        # After this scaling a positive argument is at least 1.
        multiple, factor = self._cleared(self(x).sequence)
        self._residues(multiple, 1)
        places = len(ZZ(factor - 1).digits(base))
        scaled, is_floor = x * base**places, formula.kind is Kind.FLOOR_LOG
        whole = Formula(Kind.FLOOR if is_floor else Kind.CEILING, (scaled,), source)
        length = self.space._from_representation(length_representation(self.base, base, 1, None, QQ))
        digits = Value(length, self.one - self.space.one() if is_floor else None)
        sequence, domain = self.at(digits, whole if is_floor else whole - 1)
        return Value(sequence - (places + is_floor) * self.one, domain)

    _ceiling_log = _floor_log

    def _power(self, formula: Formula) -> Value:
        base, exponent = formula.operands
        fixed, ratio = (None if is_irrational(x) else rational_constant(x) for x in (exponent, base))
        if ratio is not None and fixed is None:
            sequence, domain = self._where_whole(self(exponent))
            if not ratio:
                zero, below = (self(compared(formula.source, exponent, relation, 0)) for relation in "=<")
                proper = None if below.sequence.is_zero() else self.one - below.sequence
                return Value(zero.sequence, self.common([domain, proper]))
            return Value(blocks.power(ratio, sequence), domain)
        if fixed is None or fixed not in ZZ:
            raise unsupported(formula)
        if base.kind is Kind.POWER and rational_constant(base.operands[0]) and fixed < 0:
            inverse = number(power(rational_constant(base.operands[0]), int(fixed)))
            return self(Formula(Kind.POWER, (inverse, base.operands[1]), formula.source))
        sequence, domain = self(base)
        if fixed >= 0:
            limits.integer(fixed, "the number of sequences in a product", most=limits.MAX_TOLL_FACTORS)
            return Value(self.times(*[sequence] * int(fixed)), domain)
        domain = self.times(domain, self._mapped(sequence, lambda value: int(value != 0)))
        return Value(self._mapped(sequence, lambda value: value and power(QQ(1) * value, int(fixed))), domain)

    def _bitwise(self, formula: Formula) -> Value:
        terms: list[tuple[Rational, Rational]] = []

        def operation(part: Formula) -> Callable[..., int]:
            if part.kind is Kind.BITWISE:
                inner = list(map(operation, part.operands))
                return lambda *bits: reduce(part.value, (function(*bits) for function in inner))
            lines, position = floors_of_lines(part), len(terms)
            if len(lines) != 1 or without_base("n").polynomial(part).first_value_outside(ZZ) is not None:
                raise Fault(f"XOR, AND and OR need integers that are linear in n, unlike {part}", part.source)
            terms.extend(lines)
            return lambda *bits: bits[position]

        sequence = blocks.bitwise(operation(formula), terms)
        self.space._check_kind(sequence)
        return Value(sequence)

    def _sum_over(self, formula: Formula) -> Value:
        return Sum(self, formula).value()
