r"""Exact masses for the sum that a transducer writes before it enters a final component.

The generating function `\sum_y P(\text{the sum is } y) z^y` is rational, and a mass is a sum of its residues.

Manual: "Distributions and densities", section "Discrete laws".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from sage.arith.misc import gcd
from sage.matrix.special import identity_matrix
from sage.modules.free_module_element import vector
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import AlgebraicNumber, QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..languages.language import Word
from ..number_fields.fields import to_qqbar
from ..number_fields.moduli import Modulus
from ..number_fields.roots import embedded_roots
from ..support import limits
from ..support.graphs import strong_components
from ..support.progress import tracked
from .random_digits import Chain


def unit_of_outputs(chain: Chain) -> Element:
    """Return a number of which all outputs in transient states are integer multiples."""
    outputs = [step.output for state in chain.transient for step in chain.steps[state] if step.output]
    if not all((output / outputs[0]).is_rational() for output in outputs):
        raise NotImplementedError("a discrete law needs outputs that are rational multiples of one number")
    return outputs[0] * gcd([QQ(output / outputs[0]) for output in outputs]) if outputs else chain.table.ring.one()


def entries(chain: Chain, unit: Element) -> Iterator[tuple[int, Word, FractionFieldElement]]:
    """Yield each state at which a final component is entered, digits that lead there, and the generating function.

    Its coefficient of `z^y` is the probability to enter there, having written `y` times the unit.
    """
    functions, transient = chain.field["z"].fraction_field(), set(chain.transient)
    arriving: dict[int, FractionFieldElement] = defaultdict(functions.zero, {0: functions.one()})
    words: dict[int, Word] = {0: ()}
    waiting = [0]
    for state in waiting:  # The list grows meanwhile.
        for step in chain.steps[state] if state in transient else ():
            if step.target not in words:
                words[step.target] = words[state] + step.digits
                waiting.append(step.target)

    components = [states for states in reversed(strong_components(chain.graph)) if states[0] in transient]
    for states in tracked(components, "transient states"):
        steps = [(i, step, ZZ(step.output / unit)) for i, state in enumerate(states) for step in chain.steps[state]]
        degree = len(states) * max(1, *(abs(exponent) for _, _, exponent in steps))
        limits.integer(degree, "the degree of the generating function of a discrete law", most=limits.MAX_LAW_DEGREE)
        system, place = identity_matrix(functions, len(states)), {state: i for i, state in enumerate(states)}
        for i, step, exponent in steps:
            if step.target in place:
                system[i, place[step.target]] -= step.probability * functions.gen() ** exponent
        visits = system.solve_left(vector(functions, [arriving[state] for state in states]), check=False)
        for i, step, exponent in steps:
            if step.target not in place:
                arriving[step.target] += visits[i] * step.probability * functions.gen() ** exponent
    return ((state, words[state], arriving[state]) for state in waiting if state not in transient)


def _residue_at_roots(numerator: Polynomial, cofactor: Polynomial, factor: Polynomial, order: int) -> Polynomial:
    """Return the polynomial that gives the residue of ``numerator / (cofactor * factor^order)`` at each root."""
    numbers = factor.parent().quotient(factor)
    near_root = numbers["t"]([numbers.gen(), 1])
    divisor = cofactor(near_root) * factor(near_root).shift(-1) ** order
    return (numerator(near_root) * divisor.inverse_series_trunc(order))[order - 1].lift()


def _residues_in_unit_disc(function: FractionFieldElement) -> AlgebraicNumber:
    """Return the sum of the residues in the closed unit disc."""
    numerator, denominator = function.numerator(), function.denominator()
    z, total = denominator.parent().gen(), QQbar.zero()
    whole = z ** denominator.valuation()
    for factor, order in (denominator // whole).factor():
        inside = [root for root in embedded_roots(factor.monic()) if Modulus.of(root) <= Modulus(1)]
        if len(inside) == factor.degree():
            whole *= factor.monic() ** order
        elif inside:
            residue = _residue_at_roots(numerator, denominator // factor**order, factor, order)
            total += sum(to_qqbar(c) * root.value**i for root in inside for i, c in enumerate(residue))
    if not whole.degree():
        return total
    # Their partial fraction is part / whole, and its residues add up to its coefficient of 1/z at infinity.
    part = numerator * (denominator // whole).inverse_mod(whole) % whole
    return total + to_qqbar(part[whole.degree() - 1])


def mass_from(function: FractionFieldElement, least: Integer) -> AlgebraicNumber:
    """Return the sum of the coefficients of `z^y` for all `y` from ``least`` on, in the series on the unit circle."""
    limits.integer(abs(least), "a value of a discrete law, in units of its outputs,", most=limits.MAX_LAW_VALUE)
    z = function.parent().gen()
    return _residues_in_unit_disc(function * z**-least / (z - 1))
