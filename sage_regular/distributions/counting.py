r"""How often each value occurs below `N`.

For the output sum of a transducer, the counts are the coefficients of `\sum_{n < N} z^{x(n)}`, which is summed by
digits like any regular sequence. For any other sequence, the numbers with one vector `v(n)` are counted together.

Manual: "Distributions and densities", section "Exact counts".
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product

from sage.arith.misc import gcd
from sage.matrix.constructor import matrix
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..inputs.machines.tables import TransducerTable
from ..languages.tuples import Digits, Tuples, moves_below
from ..number_fields.common_field import common_field
from ..representations.representation import Representation
from ..support import limits
from ..support.progress import tracked

# Dense polynomials are far faster, unless the outputs are further apart than this and leave most coefficients 0.
_MOST_DENSE_SPREAD = 64


class _Codes:
    """Integers for the outputs, such that a sum of at most ``count`` outputs can be read from the sum of their codes.

    Each output is a combination of ``units`` with integer coordinates. These are the digits of its code, in an odd
    ``radix`` with digits around 0 that is so large that no sum has a carry.
    """

    def __init__(self, outputs: Sequence[Element], count: int) -> None:
        distinct = list(dict.fromkeys(outputs))
        _, elements = common_field(distinct)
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
    table: TransducerTable, code: dict[Element, int], tuples: Tuples, places: list[Digits]
) -> dict[int, Integer]:
    """Return the count of each sum of the codes of the outputs, below the bound that has these digits."""
    targets, states = table.targets, range(len(table.targets))
    outputs = [[code[output] for output in row] for row in table.outputs]
    finals = [code[output] for output in table.final_outputs]
    # To keep exponents from being negative, the exponent e stands for the value e + offset. The offset starts as the
    # least final output, and falls by the least output with each digit.
    offset, least = min(finals), min(0, *map(min, outputs))
    spread = max(max(map(max, outputs)) - least, max(finals) - offset)
    polynomials = PolynomialRing(ZZ, "z", sparse=spread > _MOST_DENSE_SPREAD)
    one = polynomials.one()
    # For each state as the initial one: the value at the prefix of the bound, where all variables are tight, and for
    # each other set of tight variables the polynomial of the tuples that are smaller in the rest.
    below, at_prefix = [[polynomials.zero() for _ in states] for _ in range(tuples.all_tight)], finals
    prefix_state = 0
    for bounds in tracked(places, "digits"):
        offset += least
        moves = moves_below(bounds, tuples.base)
        longer = [[polynomials.zero() for _ in states] for _ in below]
        for state, tight in product(states, range(tuples.all_tight)):
            steps = list(zip(targets[state], outputs[state]))
            # The few single values are added up first, since each sum with a long polynomial copies it.
            leaving = (steps[letter] for letter in moves.get((tuples.all_tight, tight), ()))
            exponents = (output + at_prefix[t] - offset for t, output in leaving if table.fits(t, prefix_state))
            total = sum(map(one.shift, exponents), 0 * one)
            if not tight and table.fits(state, 0):
                # The tuple of zeros has been read as the letter 0, but it has no digits.
                target, output = steps[0]
                total += one.shift(finals[state] - offset) - one.shift(output + finals[target] - offset)
            for source, shorter in enumerate(below):
                for target, output in (steps[letter] for letter in moves.get((source, tight), ())):
                    total += shorter[target].shift(output - least)
            longer[tight][state] = total
        below, letter = longer, tuples.letter(bounds)
        at_prefix = [outputs[state][letter] + at_prefix[targets[state][letter]] for state in states]
        prefix_state = dict(tuples.valid_words.transitions(prefix_state))[letter]
        size = max(own.number_of_terms() if polynomials.is_sparse() else own.degree() for row in below for own in row)
        limits.integer(size, "the number of different values", most=limits.MAX_DISTRIBUTION_VALUES)
    return {exponent + offset: count for exponent, count in below[0][0].dict().items()}


def _places(tuples: Tuples, stop: Integer) -> list[Digits]:
    """Return the digits of the bound, once for each variable, and the most significant ones first."""
    limits.integer(stop.ndigits(tuples.base), "the number of digits of N", most=limits.MAX_DISTRIBUTION_DIGITS)
    return tuples.padded([stop] * tuples.variables)


def by_transducer(table: TransducerTable, tuples: Tuples, stop: Integer) -> dict[Element, Integer]:
    """Return the count of each output sum of the tuples below ``stop``."""
    places = _places(tuples, stop)
    codes = _Codes([output for row in (*table.outputs, table.final_outputs) for output in row], len(places) + 1)
    return {table.ring(codes.value(code)): count for code, count in _counts(table, codes.code, tuples, places).items()}


def by_vectors(rep: Representation, tuples: Tuples, stop: Integer, most: int) -> dict[Element, Integer] | None:
    """Return the same for a regenerated representation; ``None`` if the prefixes have over ``most`` vectors."""
    language, places = tuples.valid_words, _places(tuples, stop)
    # For the prefixes with each set of tight variables and each state: how many have each vector.
    counts = {(tuples.all_tight, 0): Counter({tuple(rep.right.list()): 1})}
    for place, bounds in enumerate(tracked(places, "digits"), 1):
        # After the last digit, only the values matter.
        steps = [(rep.left * a if place == len(places) else a).transpose() for a in rep.matrices]
        longer: dict[tuple[int, int], Counter[tuple[Element, ...]]] = defaultdict(Counter)
        for (tight, state), own in counts.items():
            vectors = matrix(rep.ring, len(own), rep.dimension, [entry for vector in own for entry in vector])
            moves = (
                (r, after)
                for (before, after), letters in moves_below(bounds, tuples.base).items()
                if before == tight
                for r in letters
            )
            for letter, still_tight in moves:
                if (target := language.targets[state][letter]) is not None:
                    entries, width = (vectors * steps[letter]).list(), steps[letter].ncols()
                    found = longer[still_tight, target]
                    for i, count in enumerate(own.values()):
                        found[tuple(entries[i * width : (i + 1) * width])] += count
                if place < len(places) and sum(map(len, longer.values())) > most:
                    return None
        counts = longer
    total = sum((own for (tight, state), own in counts.items() if not tight and state in language.finals), Counter())
    return {value: ZZ(count) for (value,), count in total.items()}
