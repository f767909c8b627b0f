"""The count of work that limits a search, as ``costs`` charges it. See "The budget" in the manual's page on growth.

A search plans with a :class:`Budget` of a fixed size. What the user allows is a :class:`Limit`, which the search
cannot read: it only ends the search. So a longer search begins with all the steps of a shorter one.
"""

from __future__ import annotations

import sys
from fractions import Fraction

from ..support.progress import tracked

# A step that no search can do without is taken at any budget, if it costs no more than this: a few tenths of a second.
FREE_UNITS = 20_000
# The progress bar moves by one for so many units.
_UNITS_PER_TICK = 1000


class LimitReachedError(Exception):
    """The next step costs more than the user allows."""


class Limit:
    """The work that a user allows, with a progress bar for it."""

    def __init__(self, units: int, description: str = "growth") -> None:
        self._units, self.spent = units, 0
        self._ticks = iter(tracked(range(min(units // _UNITS_PER_TICK, sys.maxsize)), f"{description} (1000 units)"))

    def charge(self, units: int) -> None:
        """Count the units, or end the search if there are not enough."""
        if self.spent + units > self._units:
            raise LimitReachedError
        for _ in range(self.spent // _UNITS_PER_TICK, (self.spent + units) // _UNITS_PER_TICK):
            next(self._ticks, None)
        self.spent += units

    def forgo(self, units: int) -> None:
        """Give up some units without work, and end the search if none are left."""
        self._units -= units
        if self._units <= self.spent:
            raise LimitReachedError


class Budget:
    """An allowance of work; what a share spends is also taken from the budget that it came from.

    ``was_short`` tells whether this budget or one of its shares had to refuse a step.
    """

    def __init__(self, units: int, parent: Budget | Limit | None = None) -> None:
        self.left, self._parent = units, parent
        self.was_short = False

    def affords(self, units: int) -> bool:
        """Tell whether so many units are left."""
        if units <= self.left:
            return True
        budget: Budget | Limit | None = self
        while isinstance(budget, Budget):
            budget.was_short, budget = True, budget._parent
        return False

    def charge(self, units: int) -> None:
        """Take the units, even if that leaves a debt: for a short step whose cost is known only afterwards."""
        if self._parent is not None:
            self._parent.charge(units)
        self.left -= units

    def spend(self, units: int) -> bool:
        """Take the units and return ``True``, or take nothing if there are not enough."""
        if not self.affords(units):
            return False
        self.charge(units)
        return True

    def share(self, divisor: int | Fraction) -> Budget:
        """Return a budget that may use what is left, divided by the divisor."""
        return Budget(int(max(self.left, 0)) // divisor, self)
