"""The functions that have a meaning without an equation, and the formulas that they stand for.

See "Formulas" and "Sums, digits and cited sequences" in doc/notation.rst.
"""

from __future__ import annotations

import operator
import re

from sage.rings.integer_ring import ZZ

from ....support import limits
from ..faults import Ambiguous, Fault, Source
from ..formula import CONDITIONS, Formula, Kind, binomial, compared, is_multiple, number, product, reciprocal
from ..logarithms import rounded
from ..pointwise import rational_constant

# A text cannot define these. Each spelling, in lower case, leads to the name that is used here.
RESERVED = {name: name for name in ("floor", "ceil", "round", "frac", "mod", "quotient", "abs", "max", "min", "sqrt")}
RESERVED |= {name: name for name in ("binomial", "logint", "ilog2", "kronecker_delta", "if", "boole", "evenq", "oddq")}
RESERVED |= {"ceiling": "ceil", "fractionalpart": "frac", "irem": "mod", "rem": "mod", "iquo": "quotient"}
RESERVED |= {"max_symbolic": "max", "min_symbolic": "min", "binom": "binomial", "kroneckerdelta": "kronecker_delta"}
RESERVED |= {"is_even": "evenq", "is_odd": "oddq"}
ORDERS = ("O", "o", "Θ", "Theta", "θ", "theta", "Ω", "Omega")
DELTAS = ("δ", "delta")
BIG = dict.fromkeys(("sum", "add"), Kind.SUM_OVER) | dict.fromkeys(("product", "prod", "mul"), Kind.PRODUCT_OVER)
BITWISE = {"xor": operator.xor, "and": operator.and_, "or": operator.or_}
A_NUMBER = re.compile(r"A\d{6}")

# The numbers of arguments of the reserved functions that do not take exactly one.
_ARITIES = dict.fromkeys(("mod", "binomial", "quotient", "logint"), range(2, 3)) | {"kronecker_delta": range(1, 3)}
_ARITIES |= dict.fromkeys(("max", "min", "if"), range(2, limits.MAX_FORMULA_SIZE))
_KINDS = {"abs": Kind.ABSOLUTE, "max": Kind.MAXIMUM, "min": Kind.MINIMUM, "mod": Kind.REMAINDER}
# What each function of digits computes, and its base if none is stated.
_OF_DIGITS: dict[str, tuple[str, int | None]] = {
    **dict.fromkeys(("wt", "hammingweight", "hamming_weight", "popcount"), ("weight", 2)),
    **dict.fromkeys(("sumdigits", "digitsum"), ("sum", 10)),
    **dict.fromkeys(("bitlength", "bit_length"), ("length", 2)),
    "valuation": ("valuation", None),
    "integerexponent": ("valuation", 10),
    "msb": ("msb", 2),
    "digitcount": ("count", None),
}
_WITH_BASE = re.compile(r"(s|v|nu|ν|ord)_\{?([0-9]{1,5})\}?")


def as_condition(formula: Formula) -> Formula:
    """Return a condition as it is, and for a number the condition that it is not 0."""
    return formula if formula.kind in CONDITIONS else compared(formula.source, formula, "!=", 0)


def chosen(source: Source, condition: Formula, first: Formula, second: Formula) -> Formula:
    """Return ``first`` where the condition holds, and else ``second``."""
    condition = as_condition(condition)
    return product(source, condition, first) + product(source, condition.under(Kind.NOT), second)


def log_quotient(source: Source, argument: Formula, base: Formula) -> Formula:
    """Return a logarithm to a base."""
    upper, lower = (Formula(Kind.LOG, (x,), source) for x in (argument, base))
    return product(source, upper, reciprocal(source, lower))


def reserved_value(name: str, arguments: list[Formula], source: Source) -> Formula:
    """Return a value of a reserved function other than the square root."""
    if len(arguments) not in _ARITIES.get(name, (1,)):
        raise Fault(f"{source} has the wrong number of arguments", source)
    x, y = arguments[0], arguments[-1]
    if name in _KINDS:
        return Formula(_KINDS[name], tuple(arguments), source)
    if name in ("floor", "ceil"):
        return rounded(Kind.FLOOR if name == "floor" else Kind.CEILING, x, source)
    if name == "frac":
        return Formula(Kind.REMAINDER, (x, number(1)), source)
    if name == "quotient":
        return rounded(Kind.FLOOR, product(source, x, reciprocal(source, y)), source)
    if name in ("logint", "ilog2"):
        return rounded(Kind.FLOOR, log_quotient(source, x, y if name == "logint" else number(2)), source)
    if name == "kronecker_delta":
        return compared(source, x, "=", y if len(arguments) == 2 else 0)
    if name == "boole":
        return as_condition(x)
    if name in ("evenq", "oddq"):
        return is_multiple(source, x + int(name == "oddq"), 2)
    if name == "round":
        raise Ambiguous(source, f"floor({x} + 1/2)", f"ceil({x} - 1/2)")
    if name == "binomial":
        if (bottom := rational_constant(y)) not in range(limits.MAX_TOLL_DEGREE + 1):
            raise Fault(f"the second argument of {source} must be one of 0, ..., {limits.MAX_TOLL_DEGREE}", source)
        return binomial(source, x, ZZ(bottom))
    # PARI's if(condition, value, condition, value, ..., other value).
    result = arguments.pop() if len(arguments) % 2 else number(0)
    while arguments:
        value, condition = arguments.pop(), arguments.pop()
        result = chosen(source, condition, value, result)
    return result


def is_known(name: str) -> bool:
    """Tell whether a function has a meaning, which an equation in the text may replace."""
    is_named = name.lower() in _OF_DIGITS or name.lower().removeprefix("bit") in BITWISE
    return bool(is_named or _WITH_BASE.fullmatch(name) or A_NUMBER.fullmatch(name))


def known_value(name: str, arguments: list[Formula], source: Source) -> Formula:
    """Return a value of a known function. One of the digits is the given sequence with a name such as ("sum", 10)."""
    x, *others = arguments
    if A_NUMBER.fullmatch(name):
        raise Fault(f"{name} is not among the known sequences: pass sequences={{{name!r}: ...}}", source)
    if (operation := BITWISE.get(name.lower().removeprefix("bit"))) and others:
        return Formula(Kind.BITWISE, tuple(arguments), source, operation)
    numbers, (kind, base) = list(map(rational_constant, others)), _OF_DIGITS.get(name.lower(), ("", None))
    if match := _WITH_BASE.fullmatch(name):
        kind, numbers = "sum" if match[1] == "s" else "valuation", [ZZ(match[2], 10), *numbers]
    whole = [ZZ(value) for value in numbers or [base] if value is not None and value in ZZ]
    # A count has its digit after the base.
    is_complete = len(whole) == max(len(numbers), 1) == 1 + (kind == "count")
    if kind and is_complete and all(0 <= d < whole[0] for d in whole[1:]):
        return Formula(Kind.GIVEN, (x,), source, (kind, *whole))
    raise Fault(f"{source} has the wrong number of arguments, or a base that is no number", source)
