"""Limits on the size of input, and the checks that apply them before anything large is built."""

import operator
import threading
from collections.abc import Iterable
from itertools import islice
from math import isqrt
from typing import Any

from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.structure.element import Expression

MAX_PRECISION = 100_000
MAX_COEFFICIENTS = 1_000_000
MAX_INDEX = 10_000_000
MAX_LAURENT_ORDER = 200
MAX_REAL_PART = 2_000
MAX_POLES = 100_000
MAX_MOMENT_ORDER = 20
MAX_DISTRIBUTION_DIGITS = 10_000
MAX_DISTRIBUTION_VALUES = 1_000_000
MAX_DISTRIBUTION_VECTORS = 600_000
MAX_STATES = 20_000
MAX_UNMERGED_TRANSITIONS = 500_000
MAX_STATE_WORK = 10_000_000
MAX_LAW_DEGREE = 1_000
MAX_LAW_VALUE = 5_000
MAX_POLYNOMIAL_WORK = 20_000_000
MAX_BASE = 10_000
MAX_VARIABLES = 6
MAX_DIMENSION = 2_100
MAX_SPARSE_DIMENSION = 20_100
MAX_ENTRIES = 20_000_000
MAX_MODULUS = 65_536
MAX_TOLL_DEGREE = 100
MAX_TOLL_FACTORS = 8
MAX_TOLL_PRODUCTS = 64
MAX_EXCEPTION = 1_000
MAX_NUMBER_BITS = 100_000
MAX_TEXT_LENGTH = 20_000
MAX_TEXT_NESTING = 20
MAX_FORMULA_SIZE = 5_000
MAX_FORMULA_DIMENSION = 400
MAX_PART_DIMENSION = 80
MAX_IRRATIONAL_DIMENSION = 16
MAX_FORMULA_WORK = 2_000_000
MAX_SERIES_DEGREE = 40
MAX_READINGS = 16
MAX_SHIFT_BITS = 48
MAX_DIGIT_STATES = 400
MAX_ENTRY_LINES = 500
MAX_GUESSED_DIMENSION = 100
MAX_CHECKED_TERMS = 250_000
MAX_TRANSITIONS = 100_000
MAX_SHIFT = 1_000
MAX_SLICE = 10_000_000
MAX_POWER = 1_000
MAX_TERMWISE_POWER = 100
MAX_SYMBOLIC_SUM = 100
MAX_SYMBOLIC_STEP = 64
MAX_SMOOTH_POWER = 24
MAX_SMOOTH_PRODUCTS = 1_000
MAX_SMOOTH_PERIOD = 32
MAX_SMOOTH_VALUES = 20_000
MAX_SMOOTH_DIMENSION = 600
MAX_SMOOTH_INDEX = 2_000
MAX_FILE_BYTES = 32 * 2**20

# A forked process calls the thread that forked it its main one, but PARI still belongs to this one.
_MAIN_THREAD = threading.main_thread().ident


def check_thread() -> None:
    """Refuse to go on outside the main thread. This stands before the steps that call PARI, which would crash."""
    if threading.get_ident() != _MAIN_THREAD:
        raise RuntimeError(
            "this needs PARI, which works in the main thread only: use processes instead of threads, "
            "such as ProcessPoolExecutor or Sage's @parallel"
        )


def integer(value: Any, name: str, least: int | None = None, most: int | None = None) -> Integer:
    """Return a Python, NumPy or Sage integer as Sage's, after checking its range."""
    try:
        number = value.pyobject() if isinstance(value, Expression) else value
        result = ZZ(number if isinstance(number, Rational) else operator.index(number))
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if least is not None and result < least:
        wanted = "not be negative" if least == 0 else f"be at least {least}"
        raise ValueError(f"{name} must {wanted}, but it is {result}")
    if most is not None and result > most:
        raise ValueError(f"{name} is {result}, above the limit of {most}")
    return result


def base(value: Any) -> Integer:
    """Return the checked base of a numeration system."""
    return integer(value, "the base k", 2, MAX_BASE)


def precision(value: Any) -> int:
    """Return a checked precision in bits."""
    return int(integer(value, "the precision prec", 2, MAX_PRECISION))


def indices(values: Iterable[Any]) -> list[int]:
    """Return checked indices of Fourier coefficients, without running through too many."""
    if not isinstance(values, Iterable):
        raise TypeError(f"the indices must be a list or a range of integers, not {values!r}")
    some = values[: MAX_COEFFICIENTS + 1] if isinstance(values, range) else list(islice(values, MAX_COEFFICIENTS + 1))
    if len(some) > MAX_COEFFICIENTS:
        raise ValueError(f"the number of coefficients is above the limit of {MAX_COEFFICIENTS}")
    result = [int(integer(value, "the index")) for value in some]
    integer(max(map(abs, result), default=0), "the absolute value of an index", 0, MAX_INDEX)
    return result


def check_tuples(base: int, variables: int) -> None:
    """Refuse too many variables, or too many tuples of their digits."""
    integer(variables, "the number of variables", 1, MAX_VARIABLES)
    integer(base**variables, f"the number of tuples of {variables} digits in base {base}", most=MAX_BASE)


def check_size(base: int, dimension: int) -> None:
    """Refuse a representation with ``base`` matrices of this dimension if it is too large."""
    integer(dimension, "the dimension", 0, MAX_DIMENSION)
    integer(base * dimension**2, "the number of matrix entries (base times dimension squared)", 0, MAX_ENTRIES)


def fits(base: int, dimension: int) -> bool:
    """Tell whether :func:`check_size` accepts a representation."""
    return dimension <= MAX_DIMENSION and base * dimension**2 <= MAX_ENTRIES


def check_result(name: str, base: int, dimension: int) -> None:
    """Refuse an operation whose result would have this dimension before it is minimized, if that is too large."""
    if not fits(base, dimension):
        most = min(MAX_DIMENSION, isqrt(MAX_ENTRIES // base))
        raise ValueError(f"{name} needs a dimension of {dimension} or more, above the limit of {most}")


def check_dense_copy(base: int, dimension: int) -> None:
    """Refuse to make the sparse matrices of a machine dense if they would be too large."""
    try:
        check_size(base, dimension)
    except ValueError as error:
        raise ValueError(
            f"{error} for all that needs dense matrices; so large a machine has only its values and sums, "
            "and the largest terms of its expansions, with precision="
        ) from None


def check_sparse_size(base: int, dimension: int) -> None:
    """Refuse the sparse matrices of a machine if they are too large."""
    integer(dimension, "the dimension", 0, MAX_SPARSE_DIMENSION)
    # A row of a sum of the matrices has an entry for each digit, unless it is full.
    entries = base * dimension * min(base, dimension)
    integer(entries, "the number of matrix entries (base times dimension times the smaller of them)", 0, MAX_ENTRIES)


def most_states(base: int) -> int:
    """Return how many states an automaton or a transducer may have that is found by a search."""
    return min(MAX_STATES, MAX_ENTRIES // base**2 if base**3 <= MAX_ENTRIES else isqrt(MAX_ENTRIES // base))
