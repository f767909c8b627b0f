r"""
Certified asymptotics of `k`-regular sequences
"""

import logging as _logging

from . import _sage  # noqa: F401  (first: it starts Sage)
from .catalog import regular_sequences
from .constructors import read_walnut, regular_sequence
from .dirichlet.series import DirichletSeries
from .errors import PrecisionError, WeakResultWarning
from .expansion.element import Expansion
from .fluctuations.fluctuation import Fluctuation
from .growth.radius import JointSpectralRadius, joint_spectral_radius
from .presentation.report import Report
from .published.oeis import check_oeis, read_oeis
from .published.verdicts import FormulaTable
from .sequences.limit_law import LimitLaw
from .sequences.multivariate import MultivariateSequence, MultivariateSequenceSpace
from .sequences.numeration_system import NumerationSystem, numeration_systems
from .sequences.regular import RegularSequence
from .sequences.ring import RegularSequenceRing
from .sequences.system import SystemSequence, SystemSequenceSpace
from .sequences.transducer import MultivariateTransducerSequence, TransducerSequence
from .smooth.sequence import SmoothSequence
from .support.progress import show_progress

__version__ = "0.2.0"

# Without a level of its own, our logger would follow the root logger, which the sage command may set to INFO.
if _logging.getLogger(__name__).level == _logging.NOTSET:
    _logging.getLogger(__name__).setLevel(_logging.WARNING)

__all__ = [
    "DirichletSeries",
    "Expansion",
    "Fluctuation",
    "FormulaTable",
    "JointSpectralRadius",
    "LimitLaw",
    "MultivariateSequence",
    "MultivariateSequenceSpace",
    "MultivariateTransducerSequence",
    "NumerationSystem",
    "PrecisionError",
    "RegularSequence",
    "RegularSequenceRing",
    "Report",
    "SmoothSequence",
    "SystemSequence",
    "SystemSequenceSpace",
    "TransducerSequence",
    "WeakResultWarning",
    "check_oeis",
    "joint_spectral_radius",
    "numeration_systems",
    "read_oeis",
    "read_walnut",
    "regular_sequence",
    "regular_sequences",
    "show_progress",
]
