"""The methods that make regular sequences from recurrences, products and Mahler equations.

See doc/recurrences.rst and doc/notation.rst.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from sage.combinat.regular_sequence import RegularSequence, RegularSequenceRing
from sage.structure.element import Expression
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from ...representations.representation import Representation
from . import mahler, parameters, symbolic
from .rules import Recurrence
from .solution import Scope
from .solver import representation, solve
from .text.spelling import pointing

_SYMBOLIC_FORM = ("equations", "function", "var")
_TABLE_FORM = ("M", "m", "coeffs", "initial_values")


def _named(args: tuple[Any, ...], kwds: dict[str, Any]) -> dict[str, Any]:
    """Return the required arguments of either form by name."""
    for keyword in kwds:
        if keyword not in _SYMBOLIC_FORM + _TABLE_FORM:
            raise TypeError(f"from_recurrence() got an unexpected keyword argument {keyword!r}")
    for names in (_SYMBOLIC_FORM, _TABLE_FORM):
        if len(args) <= len(names) and set(kwds) == set(names[len(args) :]):
            return dict(zip(names, args), **kwds)
    raise ValueError("give either equations, function and var, or M, m, coeffs and initial_values")


def _read(base: int, ring: Parent, given: dict[str, Any], inhomogeneities: Any, sequences: Any) -> Recurrence:
    """Return the recurrence that symbolic equations or a table describe."""
    if "M" in given:
        if sequences is not None:
            raise ValueError("sequences needs symbolic equations: with coeffs, use inhomogeneities")
        n = SR.var("n")
        recurrence = parameters.read_table(base, ring, **given)
    else:
        relations, n = given["equations"], given["var"]
        if not isinstance(n, Expression) or not n.is_symbol():
            raise ValueError(f"var must be a symbolic variable, such as n = var('n'), not {n!r}")
        if isinstance(relations, Expression) or not isinstance(relations, Iterable):
            relations = [relations]
        known = {} if sequences is None else parameters.read_sequences(base, ring, sequences)
        recurrence = symbolic.read_equations(relations, n, known)
    if inhomogeneities is not None:
        recurrence = parameters.add_inhomogeneities(base, ring, recurrence, inhomogeneities, n)
    return recurrence


def _listed(wanted: Any) -> list[Any]:
    """Return one function, or a list or tuple of them, as a list."""
    return list(wanted) if isinstance(wanted, list | tuple) else [wanted]


def _as_text(candidate: Any) -> str | None:
    """Return a string as it is, and a list of strings as the lines of one."""
    lines = _listed(candidate)
    return "\n".join(lines) if lines and all(isinstance(line, str) for line in lines) else None


class RecurrenceInput:
    """Mixin that gives a ring of regular sequences its methods for recurrences, products and Mahler equations."""

    _from_representation: Callable[[Representation], RegularSequence]

    def from_recurrence(
        self: RegularSequenceRing,
        *args: Any,
        offset: Any = None,
        inhomogeneities: Any = None,
        sequences: Any = None,
        thereafter: Any = False,
        **kwds: Any,
    ) -> Any:
        r"""
        Return the `k`-regular sequence that recurrence relations and initial values define.

        The representation is derived from the equations, so it is right for all `n`.

        INPUT:

        Either

        - a text such as ``"a(0) = 0, a(2n) = a(n), a(2n+1) = a(n) + 1"``, in any form of :doc:`notation`

        - ``function`` -- the name of the function to return (default: the first one, with a warning if it only
          serves to define another), or a list of names

        or

        - ``equations`` -- list of symbolic equations: initial values such as ``f(1) == 0``, and
          for each function and residue class one recurrence

          .. MATH::

              f(k^M n + r) = \sum_i c_i\, g_i(a_i(n)) + t(n).

          The `c_i` are constant or periodic, and `M \ge 0` may differ between equations. An argument
          `a_i(n)` is `k^m n + j` with `m \le M`, or the floor or ceiling of `(n + j)/k^m`. The toll `t(n)`
          is a polynomial in `n`, in floors, in rounded logarithms and more; see :doc:`recurrences`.

        - ``function`` -- the symbolic function to return, or a list of them; the other functions
          of a system are found in the equations

        - ``var`` -- the symbolic variable `n`

        or

        - ``M``, ``m``, ``coeffs`` -- the equations `f(k^M n + r) = \sum_j c_{r,j} f(k^m n + j)`
          with `M > m \ge 0`, where `c_{r,j}` is ``coeffs[(r, j)]``, or 0 if that is absent

        - ``initial_values`` -- dictionary that maps arguments to values

        Optional, by keyword:

        - ``thereafter`` -- if ``True``, the initial values stand and the equations hold at all other arguments

        - ``offset`` -- the equations hold for `n \ge` ``offset``; see below for the default

        - ``inhomogeneities`` -- dictionary that maps the left side of an equation, or its `r`, to a
          regular sequence, a number or a symbolic toll, which is taken at `n` and added to the
          right side; with only one recurrence, the dictionary may be left out

        - ``sequences`` -- dictionary that maps symbolic functions on right sides, or names in a text, to the
          regular sequences they stand for

        OUTPUT:

        A sequence, or a tuple of them for a list of functions. Over ``ZZ`` and exact fields
        its representation has the least possible dimension.

        An initial value always stands. Without ``thereafter``, one that contradicts a symbolic
        equation is an error, unless `n` is so small that some equation has a negative argument.
        A value below the first given one is 0
        if the equations leave it open and no later value needs it. Without ``offset``, the
        equations start at `n = 0` but are not checked where they involve such an open value, nor at
        the base cases of an equation for `f(n)`: where a divided argument is 0 or not below `n`.

        EXAMPLES:

        The binary sum of digits::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: n = var("n")
            sage: f, g = function("f, g")
            sage: digits = Seq.from_recurrence([f(2*n) == f(n), f(2*n + 1) == f(n) + 1, f(0) == 0], f, n)
            sage: digits
            2-regular sequence 0, 1, 1, 2, 1, 2, 2, 3, 1, 2, ...
            sage: digits == Seq.from_recurrence(M=1, m=0, coeffs={(0, 0): 1, (1, 0): 1},
            ....:                               initial_values={0: 0}, inhomogeneities={1: 1})
            True
            sage: digits == Seq.from_recurrence("s(0) = 0, s(n) = s(floor(n/2)) + (n mod 2)")
            True

        The comparisons of mergesort in the worst case::

            sage: Seq.from_recurrence([f(n) == f(floor(n/2)) + f(ceil(n/2)) + n - 1, f(1) == 0], f, n)
            2-regular sequence 0, 0, 1, 3, 5, 8, 11, 14, 17, 21, ...

        A system, and a regular sequence as the toll::

            sage: Seq.from_recurrence([f(2*n) == f(n), f(2*n + 1) == g(n),
            ....:                      g(2*n) == f(n), g(2*n + 1) == -g(n), f(0) == 1, g(0) == 1], [f, g], n)
            (2-regular sequence 1, 1, 1, -1, 1, 1, -1, 1, 1, 1, ...,
             2-regular sequence 1, -1, 1, 1, 1, -1, -1, -1, 1, -1, ...)
            sage: Seq.from_recurrence([f(n) == 2*f(floor(n/2)) + g(n - 1), f(0) == 0], f, n,
            ....:                     sequences={g: digits})
            2-regular sequence 0, 0, 1, 1, 4, 3, 4, 4, 11, 9, ...

        Errors name the place::

            sage: Seq.from_recurrence([f(2*n) == f(n) + 1, f(2*n + 1) == f(n), f(0) == 0], f, n)
            Traceback (most recent call last):
            ...
            ValueError: f(0) = 0 contradicts f(2*n) == f(n) + 1 at n = 0, which gives 1;
            if the initial values override the equations, pass thereafter=True
        """
        text = _as_text(args[0] if args else kwds.get("equations"))
        if text is not None:
            # The variable is found in the text, so one that is passed is not needed.
            given = _named(args, dict.fromkeys(_SYMBOLIC_FORM[len(args) :]) | kwds)
            if inhomogeneities is not None:
                raise ValueError("inhomogeneities needs symbolic equations: in a text, use sequences")
            # The reader of texts works with sequences, so it lies above them.
            from ...published.reader import text_sequences

            wanted, scope = given["function"], Scope.checked(offset, thereafter, by_conditions=True)
            results = text_sequences(text, wanted, sequences, scope, {}, self)
        else:
            given = _named(args, kwds)
            wanted = given.get("function", parameters.TABLE_FUNCTION)
            if "function" in given and not all(map(symbolic.is_function, _listed(wanted))):
                raise ValueError(f"function must be like f = function('f'), or a list of such, not {wanted!r}")
            base, ring, scope = int(self.k), self.coefficient_ring(), Scope.checked(offset, thereafter, False)
            with pointing():
                solution = solve(base, ring, _read(base, ring, given, inhomogeneities, sequences), scope)
                results = [self._from_representation(representation(solution, f, ring)) for f in _listed(wanted)]
        return tuple(results) if isinstance(wanted, list | tuple) else results[0]

    def from_mahler_equation(
        self: RegularSequenceRing, coefficients: Any, remainder: Any = 0, constant_term: Any = None
    ) -> RegularSequence:
        r"""
        Return the coefficients of the power series `F` with

        .. MATH::

            F(x) = \sum_{i \ge 1} p_i(x)\, F(x^{k^i}) + r(x).

        INPUT:

        - ``coefficients`` -- the list `[p_1, p_2, \dots]`, or a dictionary that maps `i` to `p_i`. Each is a
          polynomial, a symbolic polynomial in any variable, or a list of coefficients with the constant one first.

        - ``remainder`` -- `r` (default: 0): a polynomial, a rational function whose poles are roots of unity,
          or the regular sequence of its coefficients

        - ``constant_term`` -- `F(0)`; it is needed only where the equation leaves it open, that is,
          where the `p_i(0)` add up to 1

        OUTPUT: a sequence of this ring

        EXAMPLES:

        The Rudin--Shapiro signs, and the exponent of 2 in `2n`::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: x = var("x")
            sage: Seq.from_mahler_equation([1 - x, 2*x], constant_term=1)
            2-regular sequence 1, 1, 1, -1, 1, 1, -1, 1, 1, 1, ...
            sage: Seq.from_mahler_equation([1], x/(1 - x), constant_term=0)
            2-regular sequence 0, 1, 2, 1, 3, 1, 2, 1, 4, 1, ...
        """
        base, ring = int(self.k), self.coefficient_ring()
        with pointing():
            recurrence = mahler.read_mahler(base, ring, coefficients, remainder, constant_term)
            solution = solve(base, ring, recurrence, Scope(thereafter=True))
            return self._from_representation(representation(solution, mahler.FUNCTION, ring))

    def from_product(self: RegularSequenceRing, p: Any) -> RegularSequence:
        r"""
        Return the coefficients of the power series `\prod_{j \ge 0} p(x^{k^j})`.

        INPUT:

        - ``p`` -- a polynomial with `p(0) = 1`; it may be symbolic, in any variable, or a list of
          coefficients with the constant one first

        OUTPUT: a sequence of this ring

        EXAMPLES:

        The ways to write `n` in base 2 with the digits 0, 1 and 2::

            sage: from sage_regular import RegularSequenceRing
            sage: x = var("x")
            sage: RegularSequenceRing(2, ZZ).from_product(1 + x + x^2)
            2-regular sequence 1, 1, 2, 1, 3, 2, 3, 1, 4, 3, ...
        """
        factor = mahler.polynomial(p, self.coefficient_ring())
        if factor[0] != 1:
            raise ValueError(f"the product needs p(0) = 1, but p(0) is {factor[0]}")
        return self.from_mahler_equation([factor], constant_term=1)
