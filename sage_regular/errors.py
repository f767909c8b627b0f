"""The warning and the exception by which a result that falls short says so."""

import sys
import warnings

__all__ = ["PrecisionError", "WeakResultWarning"]


class WeakResultWarning(UserWarning):
    r"""
    The result is weaker than what was asked for; the message says in what way.

    EXAMPLES:

    To stop at such a result, make the warning an error::

        sage: import warnings
        sage: from sage_regular import WeakResultWarning, regular_sequences
        sage: Phi = regular_sequences.SumOfDigits(2).asymptotic_summatory().fluctuation()
        sage: with warnings.catch_warnings():
        ....:     warnings.simplefilter("error", WeakResultWarning)
        ....:     Phi(RBF(1/3).add_error(0.01))
        Traceback (most recent call last):
        ...
        WeakResultWarning: the value has radius ..., more than prec=53 allows...
    """


class PrecisionError(ArithmeticError):
    r"""
    No enclosure or decision was reached within the limits on the working precision.

    EXAMPLES:

    No ball holds the values of Riemann's zeta function on a ball around its pole::

        sage: from sage_regular import PrecisionError, RegularSequenceRing
        sage: zeta_series = RegularSequenceRing(2, ZZ).one_hadamard().dirichlet_series()
        sage: try:
        ....:     zeta_series(CBF(1).add_error(0.001))
        ....: except PrecisionError as error:
        ....:     print(error)
        the ball ... holds a possible pole: give the point exactly
    """


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning at the innermost caller outside this package and the wrappers of its decorators."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in (__package__, "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_weak(message: str) -> None:
    """Issue a :class:`WeakResultWarning`."""
    warn(message, WeakResultWarning)
