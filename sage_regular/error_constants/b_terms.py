"""The choice of the method for the constant of a B-term, by the kind of analysis."""

from sage.rings.real_arb import RealBall

from ..analysis.decision import Analysis
from ..analysis.envelopes import Order
from ..analysis.large import LeadingAnalysis
from ..analysis.systems import SystemAnalysis
from .constant import error_constant
from .machines import machine_error_constant
from .systems import system_error_constant


def constant_and_start(analysis: Analysis, order: Order) -> tuple[RealBall, int]:
    """Return the constant of the error term of this order, and the `N` from which on it holds."""
    if isinstance(analysis, LeadingAnalysis):
        return machine_error_constant(analysis, order), analysis.numeration.base
    if isinstance(analysis, SystemAnalysis):
        start = max(2, analysis.valid_from)
        return system_error_constant(analysis, order, start), start
    start = max(analysis.numeration.base, analysis.valid_from)
    return error_constant(analysis, order, start), start
