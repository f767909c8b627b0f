r"""The sequence `\lfloor \alpha n + \beta \rfloor` for a quadratic `\alpha`, in an Ostrowski system.

Manual: "Identities and published formulas", section "Beatty sequences".
"""

from __future__ import annotations

from typing import Any

from sage.rings.continued_fraction import continued_fraction
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..inputs.languages import ostrowski
from ..languages.language import Language
from ..number_fields.fields import algebraic
from ..sequences.numeration_system import NumerationSystem, numeration_systems
from ..support import limits
from .blocks import ONE, Regular, from_states


def _partial_quotients(language: Language) -> tuple[list[int], int]:
    """Return the `a_1, a_2, \\dots` of an Ostrowski system up to the end of a period, and where that starts."""
    most = len(language.states) + 2
    places = [counts[0] for counts in language.counts(3 * most)]
    quotients = [larger // smaller for smaller, larger in zip(places, places[1:])]
    for end in range(1, most + 1):
        for start in range(end):
            is_periodic = all(a == b for a, b in zip(quotients[start:], quotients[end:]))
            if is_periodic and ostrowski(quotients[:start], quotients[start:end]) == language:
                return quotients[:end], start
    raise ValueError("the floor of an irrational multiple of n needs an Ostrowski system, such as Fibonacci's")


def _in_field(number: Any, field: Any) -> Element:
    value = QQbar(algebraic(number, "the number"))
    for root in value.minpoly().roots(field, multiplicities=False):
        if QQbar(root) == value:
            return root
    raise ValueError(f"{number} does not lie in Q(sqrt({field.gen() ** 2})), the field of the numeration system")


def beatty(alpha: Any, beta: Any = 0, system: NumerationSystem | None = None) -> Regular:
    r"""Return `\lfloor \alpha n + \beta \rfloor`; the system is by default Ostrowski's for `\alpha`.

    It may be that of any other number of the same quadratic field, in which `\beta` must lie too.
    """
    limits.check_thread()
    system = numeration_systems.Ostrowski(alpha) if system is None else system
    quotients, start = _partial_quotients(system._language)
    following = [*range(1, len(quotients)), start]
    theta = continued_fraction(([0, *quotients[:start]], quotients[start:])).value()
    # The complete quotient at the place i is [a_{i+1}; a_{i+2}, ...].
    complete = [1 / theta]
    for quotient in quotients[:-1]:
        complete.append(1 / (complete[-1] - quotient))

    # alpha = (u + v theta) / w, and theta n = P(n) + theta R(n) for an integer P(n) and a bounded R(n).
    slope, shift = (_in_field(number, theta.parent()) for number in (alpha, beta))
    ratio = QQ(slope[1] / theta[1])
    rest = QQ(slope - ratio * theta)
    w = ratio.denominator().lcm(rest.denominator())
    u, v, shift = ZZ(w * rest), ZZ(w * ratio), w * shift
    limits.integer(max(abs(v), w), "the size of the irrational factor of n", most=limits.MAX_SHIFT)

    def at_least(place: int, sign: int, bound: Element) -> list[tuple[int, Any]]:
        """Return the state that tells whether ``sign * R`` reaches the bound; -1 <= R <= the complete quotient."""
        low, high = sorted([-sign, sign * complete[place]])
        return [(1, ONE)] if bound <= low else [] if bound > high else [(1, (place, sign, bound))]

    def step(state: Any, digit: int) -> list[tuple[int, Any]]:
        place, *kind = state
        later = following[place]
        if kind == ["P"]:
            return [(1, (later, "n"))]
        if kind == ["n"]:
            return [(digit, ONE), (1, (later, "P")), (quotients[place], (later, "n"))]
        sign, bound = kind
        return at_least(later, -sign, complete[later] * (bound - sign * digit)) if digit <= quotients[place] else []

    def at_zero(state: Any) -> int:
        return int(len(state) == 3 and state[2] <= 0)

    # A floor counts the integers that its argument reaches, and |theta R| <= 1.
    lowest = shift.floor() - abs(v)
    parts = [(u, (0, "n")), (v, (0, "P")), (lowest, ONE)]
    for integer in range(lowest + 1, lowest + 2 * abs(v) + 1):
        parts += at_least(0, int(v.sign()), (integer - shift) / (abs(v) * theta))
    scaled = from_states(system, parts, step, at_zero)
    return scaled if w == 1 else (scaled - scaled.mod(w)) / w
