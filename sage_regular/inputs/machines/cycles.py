"""Whether all cycles of a transducer have one mean output.

Manual: "Large machines", section "Single values".
"""

from __future__ import annotations

from sage.structure.element import Element

from ...support.graphs import strong_components
from .tables import TransducerTable


def _mean_on_zeros(table: TransducerTable) -> Element:
    """Return the mean output of the cycle that the digit 0 leads into."""
    # The number of digits and the output sum with which each state is reached.
    reached: dict[int, tuple[int, Element]] = {}
    state, total = 0, table.ring.zero()
    while state not in reached:
        reached[state] = len(reached), total
        state, total = table.targets[state][0], total + table.outputs[state][0]
    length, before = reached[state]
    return (total - before) / (len(reached) - length)


def has_unlike_cycles(table: TransducerTable) -> bool:
    """Tell whether two cycles differ in their mean output per digit. The table must be over a field."""
    mean = _mean_on_zeros(table)
    for component in strong_components(table.targets):
        # All cycles have this mean exactly if the outputs less the mean are the differences of a potential.
        inside, queue, potential = set(component), component[:1], {component[0]: table.ring.zero()}
        for state in queue:  # The list grows meanwhile.
            for target, output in zip(table.targets[state], table.outputs[state]):
                if target not in inside:
                    continue
                if target not in potential:
                    potential[target] = potential[state] + output - mean
                    queue.append(target)
                elif potential[target] != potential[state] + output - mean:
                    return True
    return False
