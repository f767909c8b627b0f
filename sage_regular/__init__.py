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
from .sequences.limit_law import LimitLaw
from .sequences.multivariate import MultivariateSequence, MultivariateSequenceSpace
from .sequences.numeration_system import NumerationSystem, numeration_systems
from .sequences.regular import RegularSequence
from .sequences.ring import RegularSequenceRing
from .sequences.system import SystemSequence, SystemSequenceSpace
from .sequences.transducer import MultivariateTransducerSequence, TransducerSequence
from .support.progress import show_progress

__version__ = "0.2.0"

# Without a level of its own, our logger would follow the root logger, which the sage command may set to INFO.
if _logging.getLogger(__name__).level == _logging.NOTSET:
    _logging.getLogger(__name__).setLevel(_logging.WARNING)

__all__ = [
    "DirichletSeries",
    "Expansion",
    "Fluctuation",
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
    "SystemSequence",
    "SystemSequenceSpace",
    "TransducerSequence",
    "WeakResultWarning",
    "joint_spectral_radius",
    "numeration_systems",
    "read_walnut",
    "regular_sequence",
    "regular_sequences",
    "show_progress",
]
