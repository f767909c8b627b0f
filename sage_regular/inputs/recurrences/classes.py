"""Split the arguments of a function into residue classes, each with one equation for large arguments.

See "One equation for each class" in doc/method/derivation.rst.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import gcd

from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from .constants import constant, working_ring
from .eventual import Eventual, KnownSequences
from .faults import Fault, quoting
from .formula import Formula, Function
from .quasi_polynomial import QuasiPolynomial
from .rules import Rule
from .summands import Affine, Toll, is_power

# An error lists at most so many missing equations or values.
NAMED_AT_MOST = 8


def class_name(function: Function, modulus: int, residue: int, variable: str = "n") -> str:
    """Write the left side of an equation as Sage prints it."""
    multiple = variable if modulus == 1 else f"{modulus}*{variable}"
    return f"{function}({multiple} + {residue})" if residue else f"{function}({multiple})"


@dataclass(frozen=True, eq=False)
class Term:
    """A periodic coefficient, whose period is coprime to the base, times an unknown function at an argument."""

    coefficient: QuasiPolynomial
    function: Function
    argument: Affine


@dataclass(frozen=True, eq=False)
class Equation:
    """For `q \\ge` ``start``, ``function(left(q))`` is the sum of the terms and the toll at `q`.

    ``candidates`` are the rules whose left sides meet the class. ``natural_starts`` has those that apply for
    large `q`, each with the least value of its own variable from which it has no negative argument here.
    """

    function: Function
    left: Affine
    terms: tuple[Term, ...]
    toll: Toll
    start: int
    candidates: list[Rule]
    natural_starts: dict[Rule, int]

    @property
    def rule(self) -> Rule:
        """The rule that errors quote."""
        return next(iter(self.natural_starts))

    def shrinks(self, term: Term) -> bool:
        """Tell whether the argument of a term grows more slowly than the left one."""
        return term.argument.factor < self.left.factor * term.argument.divisor


class _TooCoarse(Exception):
    """The class has to be split by one more digit."""


class _ResidueClass:
    """The arguments ``left(q)`` of a function, and the rules whose left sides meet them."""

    def __init__(self, left: Affine, rules: list[Rule], known: KnownSequences, ring: Parent) -> None:
        self.left, self.rules, self.base = left, rules, known.base
        self.ring, self.work = ring, working_ring(ring)
        if any(rule.left.factor > left.factor for rule in rules):
            raise _TooCoarse
        self.readers = {
            rule: Eventual(known, rule.variable, left.factor // rule.left.factor, rule.left.reaches(left.shift))
            for rule in rules
        }

    def _periodic(self, values: QuasiPolynomial) -> QuasiPolynomial:
        """Return a periodic function with its least period, which has to be coprime to the base."""
        values = values.shortened()
        if gcd(values.period, self.base) > 1:
            raise _TooCoarse
        return values

    def _part(self, period: int, residue: int) -> Affine:
        """Return the arguments at ``q = residue`` modulo ``period``."""
        return self.left.along(period, residue)

    def shares(self) -> tuple[dict[Rule, QuasiPolynomial], list[Affine]]:
        """Return where each rule applies for large `q`, as 1 and 0, and the classes in which none does."""
        shares: dict[Rule, QuasiPolynomial] = {}
        free = QuasiPolynomial.polynomial(QQ, [1])
        for rule in sorted(self.rules, key=lambda rule: (rule.otherwise, rule.left.factor)):
            with quoting(rule.source):
                share = self._periodic(self.readers[rule].polynomial(rule.condition))
            if rule.otherwise:
                share *= free
            for other, taken in shares.items():
                if common := (share * taken).shortened():
                    part = self._part(common.period, common.pieces.index(1))
                    name = class_name(rule.function, part.factor, part.shift, rule.variable)
                    raise Fault(f"two equations are given for {name}: {other.source} and {rule.source}", rule.source)
            if share:
                shares[rule] = share
                free = (free - share).shortened()
        return shares, [self._part(free.period, c) for c, piece in enumerate(free.pieces) if piece]

    def _coefficient(self, rule: Rule, coefficient: Formula, call: Formula) -> QuasiPolynomial:
        values = self.readers[rule].toll(coefficient, self.work, "the coefficient").polynomial
        if values is None or values.degree > 0:
            raise Fault(
                f"the coefficient {coefficient} of {call} depends on {rule.variable}, and not periodically",
                coefficient.source,
            )
        return values

    def _argument(self, rule: Rule, call: Formula) -> Affine:
        """Return the argument of an unknown, if it suits the base and does not outgrow the left side."""
        reader = self.readers[rule]
        argument = reader.argument(call)
        slope = QQ(argument.factor) / (argument.divisor * reader.step)
        factor, divisor = int(slope.numerator()), int(slope.denominator())
        if min(factor, divisor) > 1 or not is_power(factor * divisor, self.base):
            raise Fault(f"the factor {slope} of {rule.variable} is not a power of {self.base}", call.source)
        if argument.factor > self.left.factor:
            raise Fault(
                f"the recurrence is not well-founded: the argument of {call.value} "
                "on the right grows faster than the argument on the left",
                call.source,
            )
        return argument

    def _right_side(self, rule: Rule, share: QuasiPolynomial) -> tuple[list[Term], Toll]:
        """Return the terms and the toll of a rule, made 0 where it does not apply."""
        reader, share = self.readers[rule], share.over(self.work)
        # The coefficients come first, since arguments may be integers only in the classes that these select.
        calls = [
            (self._periodic(share * self._coefficient(rule, coefficient, call)), call)
            for coefficient, call in rule.summands
            if call is not None
        ]
        merged: dict[tuple[Function, Affine], QuasiPolynomial] = {}
        for values, unknown in calls:
            if values:
                key = unknown.value, self._argument(rule, unknown)
                merged[key] = merged[key] + values if key in merged else values
        for values in merged.values():
            for piece in values.pieces:
                constant(piece[0], self.ring, "the coefficient")
        toll = Toll.of(share.scaled(0))
        for formula, call in rule.summands:
            if call is None:
                toll += reader.toll(formula, self.work)
        return [Term(values, *key) for key, values in merged.items() if values], toll * Toll.of(share)

    def _check_values(self, rule: Rule, toll: Toll) -> None:
        """Refuse a polynomial toll with values outside the ring."""
        reader = self.readers[rule]
        if self.ring is not self.work and toll.polynomial is not None:
            # An error should quote a place at which the comparisons have settled.
            first = reader.start if reader.start > reader.natural_start else 0
            q = toll.polynomial.along(1, first).first_value_outside(self.ring)
            if q is not None:
                q += first
                n = reader.step * q + reader.shift
                raise ValueError(f"the toll is {toll(q)} at {rule.variable} = {n}, which is not in {self.ring}")

    def equation(self, shares: dict[Rule, QuasiPolynomial], offset: int) -> Equation:
        """Return the equation of a class in which some rule applies at each large `q`."""
        terms: list[Term] = []
        toll = Toll.of(QuasiPolynomial.polynomial(self.work, []))
        start, natural_starts = 0, {}
        for rule, share in shares.items():
            with quoting(rule.source):
                own_terms, own_toll = self._right_side(rule, share)
                self._check_values(rule, own_toll)
            terms += own_terms
            toll += own_toll
            reader = self.readers[rule]
            variable = Affine(reader.step, reader.shift)
            natural_starts[rule] = max(0, variable(reader.natural_start - 1) + 1)
            start = max(start, variable.reaches(offset))
        start = max(start, *(reader.start for reader in self.readers.values()))
        return Equation(self.rules[0].function, self.left, tuple(terms), toll, start, self.rules, natural_starts)


def _no_equation(rules: list[Rule], gaps: list[Affine]) -> Fault:
    """Return the error that names the first classes without an equation, all to one modulus."""
    rule = rules[-1]
    modulus = max(*(gap.factor for gap in gaps), *(rule.left.factor for rule in rules))
    parts = sorted(
        (gap(q), modulus if modulus % gap.factor == 0 else gap.factor)
        for gap in gaps
        for q in range(min(modulus // gap.factor, NAMED_AT_MOST + 1) if modulus % gap.factor == 0 else 1)
    )
    names = [class_name(rule.function, step, residue, rule.variable) for residue, step in parts[:NAMED_AT_MOST]]
    more = ", ..." * (len(parts) > NAMED_AT_MOST)
    large = f" with large {rule.variable}" * any(rule.states_range for rule in rules)
    return Fault(f"no equation is given for {', '.join(names)}{more}{large}", rule.source)


def equations_of(rules: list[Rule], known: KnownSequences, ring: Parent, offset: int) -> list[Equation]:
    """Return equations whose classes hold each argument of one function exactly once."""
    base = known.base
    for rule in rules:
        with quoting(rule.source):
            if not is_power(rule.left.factor, base):
                raise ValueError(f"the factor {rule.left.factor} of {rule.variable} is not a power of {base}")
    equations: list[Equation] = []
    gaps: list[Affine] = []
    pending = [(Affine(1, 0), rules)]
    for left, candidates in pending:
        try:
            residue_class = _ResidueClass(left, candidates, known, ring)
            shares, own_gaps = residue_class.shares()
            if not own_gaps:
                equations.append(residue_class.equation(shares, offset))
            gaps += own_gaps
        except _TooCoarse:
            for digit in range(base):
                with quoting(candidates[0].source):
                    part = left.along(base, digit).checked()
                meeting = [
                    rule
                    for rule in candidates
                    if (rule.left.shift - part.shift) % min(rule.left.factor, part.factor) == 0
                ]
                pending.append((part, meeting))
    if gaps:
        raise _no_equation(rules, gaps)
    return equations
