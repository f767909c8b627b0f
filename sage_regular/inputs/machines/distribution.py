r"""How often each output sum of a transducer occurs below `N`.

The counts are the coefficients of `\sum_{n < N} z^{x(n)}`, which is summed by digits like any regular sequence.

Manual: "Products and distributions", section "The exact distribution".
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from sage.arith.misc import gcd
from sage.matrix.constructor import matrix
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ...languages.tuples import Tuples, moves_below
from ...number_fields.common_field import common_field
from ...number_fields.fields import is_real
from ...support import limits
from ...support.progress import tracked
from .tables import TransducerTable

# Dense polynomials are far faster, unless the outputs are further apart than this and leave most coefficients 0.
_MOST_DENSE_SPREAD = 64


class _Codes:
    """Integers for the outputs, such that a sum of at most ``count`` outputs can be read from the sum of their codes.

    Each output is a combination of ``units`` with integer coordinates. These are the digits of its code, in an odd
    ``radix`` with digits around 0 that is so large that no sum has a carry.
    """

    def __init__(self, outputs: Sequence[Element], count: int) -> None:
        distinct = list(dict.fromkeys(outputs))
        field, elements = common_field(distinct)
        self.is_real = is_real(field)
        # The pivots are a basis over the rationals, and the reduced echelon form holds the coordinates in that basis.
        echelon = matrix(QQ, [element.list() for element in elements]).transpose().echelon_form()
        rows = echelon.rows()[: echelon.rank()]
        self.units = [distinct[pivot] * gcd(row) for pivot, row in zip(echelon.pivots(), rows)]
        coordinates = [[ZZ(entry) for entry in row / gcd(row)] for row in rows]
        self.radix = 2 * count * max((abs(entry) for row in coordinates for entry in row), default=0) + 1
        self.code = {
            output: sum(row[index] * self.radix**place for place, row in enumerate(coordinates))
            for index, output in enumerate(distinct)
        }

    def value(self, code: int) -> Element | int:
        """Return the sum of outputs that has this code."""
        total, half = 0, self.radix // 2
        for unit in self.units:
            code, digit = divmod(code + half, self.radix)
            total += (digit - half) * unit
        return total


def _counts(
    targets: Sequence[Sequence[int]], outputs: list[list[int]], finals: list[int], tuples: Tuples, stop: int
) -> dict[int, Integer]:
    """Return the distribution for integer outputs, on the tuples whose entries are all below ``stop``."""
    # To keep exponents from being negative, the exponent e stands for the value e + offset. The offset starts as the
    # least final output, and falls by the least output with each digit.
    offset, least = min(finals), min(0, *map(min, outputs))
    spread = max(max(map(max, outputs)) - least, max(finals) - offset)
    polynomials = PolynomialRing(ZZ, "z", sparse=spread > _MOST_DENSE_SPREAD)
    one, states = polynomials.one(), range(len(targets))
    # For each state as the initial one: the value at the prefix of ``stop``, where all variables are tight, and for
    # each other set of tight variables the polynomial of the tuples that are smaller in the rest.
    below, at_prefix = [[polynomials.zero() for _ in states] for _ in range(tuples.all_tight)], finals
    for bounds in tracked(tuples.padded([stop] * tuples.variables), "digits"):
        offset += least
        moves = moves_below(bounds, tuples.base)
        longer = [[polynomials.zero() for _ in states] for _ in below]
        for state, tight in product(states, range(tuples.all_tight)):
            steps = list(zip(targets[state], outputs[state]))
            # The few single values are added up first, since each sum with a long polynomial copies it.
            leaving = (steps[letter] for letter in moves.get((tuples.all_tight, tight), ()))
            total = sum((one.shift(output + at_prefix[target] - offset) for target, output in leaving), 0 * one)
            if not tight:
                # The tuple of zeros has been read as the letter 0, but it has no digits.
                target, output = steps[0]
                total += one.shift(finals[state] - offset) - one.shift(output + finals[target] - offset)
            for source, shorter in enumerate(below):
                for target, output in (steps[letter] for letter in moves.get((source, tight), ())):
                    total += shorter[target].shift(output - least)
            longer[tight][state] = total
        below, letter = longer, tuples.letter(bounds)
        at_prefix = [outputs[state][letter] + at_prefix[targets[state][letter]] for state in states]
        size = max(own.number_of_terms() if polynomials.is_sparse() else own.degree() for row in below for own in row)
        limits.integer(size, "the number of different values", most=limits.MAX_DISTRIBUTION_VALUES)
    return {exponent + offset: count for exponent, count in below[0][0].dict().items()}


def distribution(table: TransducerTable, tuples: Tuples, stop: Integer) -> dict[Element, Integer]:
    """Return the count of each output sum of the tuples below ``stop``; real ones are in ascending order."""
    length = limits.integer(stop.ndigits(tuples.base), "the number of digits of N", most=limits.MAX_DISTRIBUTION_DIGITS)
    codes = _Codes([output for row in (*table.outputs, table.final_outputs) for output in row], length + 1)
    outputs = [[codes.code[output] for output in row] for row in table.outputs]
    finals = [codes.code[output] for output in table.final_outputs]
    counts = _counts(table.targets, outputs, finals, tuples, stop)
    found = [(table.ring(codes.value(code)), count) for code, count in counts.items()]
    if codes.is_real:
        found.sort(key=lambda pair: pair[0] if table.ring in (ZZ, QQ) else QQbar(pair[0]).real())
    return dict(found)
