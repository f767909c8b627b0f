"""The sum of a transducer's output sums below `N`, from how often each output is written.

It takes no arithmetic with the outputs but one linear combination. So it suits ``AA`` and ``QQbar``, where each
operation makes a number's formula deeper, and where a field that holds all outputs may have a huge degree.

Manual: "Large machines", section "The matrices of a machine".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

from sage.misc.misc_c import balanced_sum
from sage.rings.integer import Integer
from sage.structure.element import Element

from ...number_fields.qqbar_formulas import identity_of
from ...support.progress import tracked
from .tables import TransducerTable


def _counts(table: TransducerTable, stop: Integer) -> tuple[list[list[int]], list[int]]:
    """Return how often the numbers below ``stop`` take each transition, and how many end in each state."""
    states = range(len(table.targets))
    taken, ends = [[0] * table.base for _ in states], [0 for _ in states]
    # The number 0 has no digits.
    ends[0] = int(stop > 0)
    # By the state that they lead to: all words of the digits read so far, and those below that part of stop.
    words, below = [int(state == 0) for state in states], [0 for _ in states]
    high = int(stop)
    for stop_digit in tracked(stop.digits(table.base), "digits"):
        high //= table.base
        longer_words, longer_below = [0 for _ in states], [0 for _ in states]
        for state in states:
            for digit, target in enumerate(table.targets[state]):
                smaller = words[state] if digit < stop_digit else below[state] if digit == stop_digit else 0
                # Any word may follow higher digits below those of stop; only a smaller one may follow the same.
                taken[state][digit] += high * words[state] + smaller
                # So many of these numbers have no higher digits. A leading zero is not read.
                shortest = words[state] if high else smaller
                if digit:
                    ends[target] += shortest
                else:
                    taken[state][digit] -= shortest
                longer_words[target] += words[state]
                longer_below[target] += smaller
        words, below = longer_words, longer_below
    return taken, ends


def sum_by_counts(table: TransducerTable, stop: Integer) -> Element:
    """Return the sum of the output sums of the numbers below ``stop``, for outputs in ``AA`` or ``QQbar``."""
    taken, ends = _counts(table, stop)
    outputs: dict[Hashable, Element] = {}
    totals: dict[Hashable, int] = defaultdict(int)
    for row, counts in zip([*table.outputs, table.final_outputs], [*taken, ends]):
        for output, count in zip(map(table.ring, row), counts):
            key = identity_of(output)
            outputs[key] = output
            totals[key] += count
    # This sum is a formula of logarithmic depth.
    return balanced_sum([total * outputs[key] for key, total in totals.items()])
