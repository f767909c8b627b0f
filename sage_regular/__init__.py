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
from .limit_law import LimitLaw
from .multivariate import MultivariateSequence
from .numeration_system import NumerationSystem, numeration_systems
from .presentation.report import Report
from .progress import show_progress
from .sequence import RegularSequence, RegularSequenceRing
from .system_ring import SystemSequenceSpace
from .system_sequence import SystemSequence
from .transducer import MultivariateTransducerSequence, TransducerSequence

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
