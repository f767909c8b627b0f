r"""
Solutions of recurrences with smooth tolls, and regular sequences with smooth weights
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

from sage.rings.integer import Integer
from sage.rings.real_arb import RealBall
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent
from sage.structure.unique_representation import UniqueRepresentation
from sage.symbolic.ring import SR

from .. import storage
from ..balls.accuracy import delivered, refine
from ..balls.norms import BOUNDS, Ball
from ..expansion.element import Expansion
from ..expansion.requests import Request, answer
from ..expansion.subject import Subject
from ..languages.language import integer_base
from ..number_fields.fields import has_floats
from ..sequences.base import SequenceBase, latex_of_values, slice_arguments
from ..sequences.engine import FIRST_VALUES
from ..sequences.numeration_system import NumerationSystem
from ..sequences.regular import RegularSequence
from ..support import limits
from ..symbolic import expressions
from . import expansions
from .digit_form import form_of
from .functions import N
from .recurrence import Recurrence

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics

__all__ = ["SmoothSequence"]


class SmoothSequence(storage.KeepsName, Element):
    r"""
    The solution of a recurrence with a smooth toll, or a regular sequence times a smooth weight; see :doc:`/smooth`.

    :func:`~sage_regular.regular_sequence` and ``weighted`` make it. It is not regular, so the methods that need
    matrices raise ``NotImplementedError``.

    EXAMPLES::

        sage: from sage_regular import regular_sequence
        sage: T = regular_sequence("T(1) = 0; T(n) = 2T(floor(n/2)) + sqrt(n)")
        sage: T[6], T.summatory(4)
        (sqrt(6) + 2*sqrt(3), sqrt(3) + sqrt(2))
        sage: T.asymptotic()
        Phi_0(log(n)/log(2))*n + (-sqrt(2) - 1)*n^(1/2)
        sage: TestSuite(T).run()
    """

    def __init__(self, parent: Parent, recurrence: Recurrence) -> None:
        Element.__init__(self, parent)
        self._recurrence = recurrence

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("smooth sequence", *self._recurrence.defining_data())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SmoothSequence) and self._recurrence == other._recurrence

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._recurrence)

    def _repr_(self) -> str:
        kind = "weight" if self._recurrence.is_weight else "toll"
        return f"Sequence with a smooth {kind} {', '.join(map(repr, self[: FIRST_VALUES // 2]))}, ..."

    def _latex_(self) -> str:
        return latex_of_values(self[: FIRST_VALUES // 2])

    def __getitem__(self, n: Any) -> Any:
        """Return the exact value at an index, which is rational or else symbolic; or a list of values for a slice."""
        if isinstance(n, slice):
            return [self[index] for index in slice_arguments(n)]
        return _plain(self._recurrence.value(int(limits.integer(n, "n", least=0))))

    def __contains__(self, value: Any) -> NoReturn:
        raise NotImplementedError("the search for a value needs a regular sequence")

    def numeration_system(self) -> NumerationSystem:
        """Return the base of the recurrence, as a :class:`~sage_regular.NumerationSystem`."""
        return NumerationSystem(integer_base(form_of(self._recurrence).base))

    def number_of_variables(self) -> Integer:
        """Return 1."""
        return Integer(1)

    def _enclosure(self, is_sum: bool, n: int, bits: int) -> Ball:
        return expansions.enclosure(self._recurrence, is_sum, n, bits)

    def _delivered(self, compute: Callable[[int], Ball], prec: Any) -> Ball:
        prec = limits.precision(prec)
        (ball,) = refine(lambda bits: [compute(bits)], lambda x: [BOUNDS(abs(x[0])).max(1)], prec, "the sum")
        return delivered(ball, prec, form_of(self._recurrence).is_real)

    def summatory(self, N: Any, prec: Any = None) -> Element | RealBall:
        r"""Return the exact sum over `0 \le n < N`, term by term; or, for any `N`, a ball with ``prec`` bits."""
        if prec is not None:
            return self._delivered(partial(self._enclosure, True, int(limits.integer(N, "N", least=0))), prec)
        stop = limits.integer(N, "without prec=, N", 0, limits.MAX_SMOOTH_VALUES)
        return _plain(SR.zero().add(*map(self._recurrence.value, range(stop))))

    def asymptotic(
        self, var: Any = "n", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        """Return the expansion of the values. The arguments are those for a regular sequence."""
        compute = partial(expansions.expansion, self._recurrence, False)
        return answer(compute, Request.of(var, explicit_error, budget, precision), Subject("value", (self,)))

    def asymptotic_summatory(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""Return the expansion of the sum over `0 \le n < N`. The arguments are those for a regular sequence."""
        compute = partial(expansions.expansion, self._recurrence, True)
        return answer(compute, Request.of(var, explicit_error, budget, precision), Subject("sum", (self,)))

    def weighted(self, w: Any) -> SmoothSequence:
        """Return the product with a further smooth weight. A solution of a recurrence takes none."""
        if any(rule.calls for rule in self._recurrence.rules) or self._recurrence.initial:
            raise NotImplementedError("weighted() and series() are not available for a recurrence with a smooth toll")
        weight = _weight(w)
        pairs = [(rule, weight.subs({N: rule.factor * N + rule.shift})) for rule in self._recurrence.rules]
        rules: list = [rule._replace(tolls=[(smooth * own, x) for smooth, x in rule.tolls]) for rule, own in pairs]
        return checked(Recurrence("x", rules, {}, True))

    def series(self, w: Any = 1, start: Any = 1, prec: Any = 53) -> Ball:
        """Return a ball for the sum of the values times a weight, as for a regular sequence."""
        own, first = self.weighted(w), int(limits.integer(start, "start", least=0))
        return own._delivered(partial(expansions.series, own._recurrence, first), prec)

    def plot(self, *interval: Any, **options: Any) -> Graphics:
        """Return a plot of the values. The arguments are those for a regular sequence."""
        # Plotting loads Matplotlib, which nothing else needs.
        from ..presentation.plots import plot_sequence

        return plot_sequence(lambda n: self._enclosure(False, int(n), 32).mid(), interval, options)


class _Space(UniqueRepresentation, Parent):
    Element = SmoothSequence

    def _repr_(self) -> str:
        return "Set of sequences with smooth tolls or weights"


def _refusal(name: str) -> Callable[..., NoReturn]:
    def refuse(*args: Any, **options: Any) -> NoReturn:
        """Refused, since this sequence is not regular."""
        raise NotImplementedError(f"{name} needs a regular sequence, not one with a smooth toll or weight")

    return refuse


for _name in dir(SequenceBase):
    if not _name.startswith("_") and _name not in vars(SmoothSequence):
        setattr(SmoothSequence, _name, _refusal(f"{_name}()"))
for _name in ("add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "pow", "neg"):
    setattr(SmoothSequence, f"__{_name}__", _refusal("arithmetic"))

storage.restores("smooth sequence")(lambda *data: _Space().element_class(_Space(), Recurrence(*data)))


def _plain(value: Expression) -> Element:
    return value if (number := expressions.rational(value)) is None else number


def _weight(w: Any) -> Expression:
    """Return a user's weight as a function of our variable."""
    # The parser is loaded only when it may be needed.
    from .text import read_weight

    weight = read_weight(w) if isinstance(w, str) else expressions.number(w, "the weight")
    if len(weight.variables()) > 1 or has_floats(weight):
        raise ValueError(f"the weight {weight} has parameters or floats, which are not supported")
    return SR(weight).subs(dict.fromkeys(weight.variables(), N))


def checked(recurrence: Recurrence) -> SmoothSequence:
    """Return the sequence of a recurrence, or refuse that at once."""
    form_of(recurrence)
    recurrence.check_initial_values()
    return _Space().element_class(_Space(), recurrence)


def weighted(sequence: SequenceBase, w: Any) -> SmoothSequence:
    """Return a regular sequence times a weight."""
    if not isinstance(sequence, RegularSequence):
        raise NotImplementedError("weighted() and series() need an integer base k and one variable")
    return checked(Recurrence("x", [(1, 0, [], [(_weight(w), sequence)], [])], {}, True))
