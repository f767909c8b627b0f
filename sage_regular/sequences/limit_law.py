r"""
The limit law of the output sum of a transducer

Manual: "Moments and distributions"; "Distributions and densities", section "The limit law". It rests on C. Heuberger,
S. Kropf and H. Prodinger, *Output sum of transducers: limiting distribution and periodic fluctuation* (2015).
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.misc.latex import latex
from sage.rings.qqbar import AA, AlgebraicNumber, AlgebraicReal, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.sage_object import SageObject
from sage.symbolic.ring import SR

from .. import storage
from ..distributions.random_digits import NormalLaw, normal_laws
from ..number_fields.fields import FieldElement, to_qqbar
from ..pieces.weighted_numeration import numeration_of
from ..support import limits
from ..symbolic.bases import Base, base_of_system

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics

    from .distributions import DistributionMethods

__all__ = ["LimitLaw"]

#: The probability of a normal law, and its mean and variance per digit.
LawComponent = tuple[Rational | AlgebraicReal, Rational | AlgebraicReal | AlgebraicNumber, Rational | AlgebraicReal]


def _real(number: FieldElement) -> Rational | AlgebraicReal:
    """Return an element of a real field in ``QQ`` if it is rational, and else in ``AA``."""
    return QQ(number) if number.is_rational() else AA(to_qqbar(number))


def _component(law: NormalLaw, probability: FieldElement) -> LawComponent:
    real, imaginary = map(_real, law.means)
    return _real(probability), real + QQbar.gen() * imaginary if imaginary else real, _real(sum(law.variances))


class LimitLaw(storage.KeepsName, SageObject):
    r"""
    The mixture of normal laws that the output sum of a transducer approaches.

    Let `n` be uniform on `0 \le n < N`, and `L = \log_k N`, where `k` is the base or the growth rate of the
    numeration system. For each component `(p, a, b)`, with probability `p`
    the value `x(n)` is about normal with mean `aL` and variance `bL`. The theorem is in :doc:`/distributions`.
    Laws are made by the method ``limit_law`` of a sequence. Two are equal if their bases and their mixtures are.

    EXAMPLES:

    An even number has its ones counted, and an odd number has the value 0::

        sage: from sage_regular import regular_sequence
        sage: T = Transducer([(0, 1, 0, 0), (0, 2, 1, 0), (1, 1, 0, 0), (1, 1, 1, 1), (2, 2, 0, 0), (2, 2, 1, 0)],
        ....:                initial_states=[0], final_states=[0, 1, 2])
        sage: law = regular_sequence(T).limit_law(); law
        Mixture of 2 laws:
          with probability 1/2, degenerate law with mean 0 and variance 0 per digit
          with probability 1/2, normal law with mean 1/2 and variance 1/4 per digit
        sage: latex(law)
        \frac{1}{2} \, \delta\left(0\right) + \frac{1}{2} \,
        \mathcal{N}\left(\frac{1}{2} \log_{2} N, \frac{1}{4} \log_{2} N\right)
        sage: TestSuite(law).run()
    """

    def __init__(self, sequence: DistributionMethods) -> None:
        self._sequence = sequence

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("limit law", self._sequence)

    @cached_property
    def _base(self) -> Base:
        """The base of the logarithm that counts the digits."""
        return base_of_system(numeration_of(self._sequence._engine.language))

    @cached_property
    def _laws(self) -> list[tuple[NormalLaw, FieldElement]]:
        """The laws with their probabilities, by ascending mean and then variance."""

        def place(law: NormalLaw) -> list[Rational | AlgebraicReal]:
            return [_real(number) for number in (*law.means, sum(law.variances), law.variances[0], law.covariance)]

        engine = self._sequence._engine
        return sorted(
            normal_laws(engine.exact_table, engine.tuples.valid_words).items(), key=lambda pair: place(pair[0])
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LimitLaw) or self._base != other._base:
            return False
        return self.components() == other.components() and self.covariance_matrices() == other.covariance_matrices()

    def __hash__(self) -> int:
        return hash((self._base, len(self._laws)))

    def _repr_(self) -> str:
        texts = [
            (probability, f"{'normal' if variance else 'degenerate'} law with mean {mean} and variance {variance}")
            for probability, mean, variance in self.components()
        ]
        if len(texts) == 1:
            text = texts[0][1]
            return f"{text[0].upper()}{text[1:]} per digit"
        lines = (f"\n  with probability {probability}, {text} per digit" for probability, text in texts)
        return f"Mixture of {len(texts)} laws:{''.join(lines)}"

    def _latex_(self) -> str:
        def times_length(number: Rational | AlgebraicReal | AlgebraicNumber) -> str:
            factor = latex(number) if number.parent() is QQ else rf"\left({latex(number)}\right)"
            return rf"{factor} \log_{{{latex(SR(self._base))}}} N" if number else "0"

        summands = []
        for probability, mean, variance in self.components():
            weight = "" if probability == 1 else rf"{latex(probability)} \, "
            name, numbers = (r"\mathcal{N}", [mean, variance]) if variance else (r"\delta", [mean])
            summands.append(rf"{weight}{name}\left({', '.join(map(times_length, numbers))}\right)")
        return " + ".join(summands)

    def components(self) -> list[LawComponent]:
        r"""
        Return the normal laws of the mixture. Final components of the transducer that have one law count as one.

        OUTPUT: a list of the exact triples ``(probability, mean, variance)``, by ascending mean. Mean and variance
        are per digit, and lie in ``QQ``, ``AA`` or ``QQbar``. For complex outputs, the variance is the sum of those
        of the real and the imaginary part.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.NonAdjacentFormWeight().limit_law().components()
            [(1, 1/3, 2/27)]
        """
        return [_component(law, probability) for law, probability in self._laws]

    def degenerate_components(self) -> list[LawComponent]:
        r"""
        Return the components of variance 0. There `x(n)` stays near its mean, and is not normal at any scale.

        OUTPUT: a list of triples, as for :meth:`components`

        EXAMPLES:

        The number of digits::

            sage: from sage_regular import regular_sequence
            sage: law = regular_sequence(transducers.map(lambda digit: 1, [0, 1])).limit_law()
            sage: law.degenerate_components()
            [(1, 1, 0)]
        """
        return [component for component in self.components() if not component[2]]

    def is_degenerate(self) -> bool:
        r"""
        Tell whether some component has the variance 0.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.GrayCodeWeight().limit_law().is_degenerate()
            False
        """
        return bool(self.degenerate_components())

    def covariance_matrices(self) -> list[Matrix]:
        r"""
        Return, for each component, the covariances per digit of the real and the imaginary part.

        OUTPUT: a list of `2 \times 2` matrices over ``AA``, in the order of :meth:`components`

        EXAMPLES::

            sage: from sage_regular import regular_sequence
            sage: law = regular_sequence(transducers.map(lambda digit: I^digit, [0, 1, 2])).limit_law()
            sage: law.covariance_matrices()
            [
            [2/3   0]
            [  0 2/9]
            ]
        """
        entries = ((law.variances[0], law.covariance, law.covariance, law.variances[1]) for law, _ in self._laws)
        return [matrix(AA, 2, 2, list(map(_real, own))) for own in entries]

    def plot(self, N: Any, **options: Any) -> Graphics:
        r"""
        Return the exact histogram of `x(n)` for `0 \le n < N`, with the density of the law.

        The bars have the total area 1. A degenerate component is a dashed vertical line. The law leaves out the
        bounded parts of the mean and of the variance, so the bars may be shifted against it by a bounded amount.

        INPUT:

        - ``N`` -- an integer of at least 2; the values below it must be real

        - options for showing graphics

        OUTPUT: a Sage graphics object. It is drawn in floating point and certifies nothing.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.NonAdjacentFormWeight().limit_law().plot(10^30)
            Graphics object consisting of 2 graphics primitives
        """
        # Plotting loads Matplotlib, which nothing else needs.
        from ..presentation.histograms import plot_law

        stop = limits.integer(N, "N", least=2)
        if any(law.means[1] or law.variances[1] for law, _ in self._laws):
            raise ValueError("a complex law has no histogram: plot that of a transducer with the real parts as outputs")
        return plot_law(
            self._sequence.distribution(stop),
            self.components(),
            float(stop.n().log() / SR(self._base).n().log()),
            options,
        )


@storage.restores("limit law")
def _restore(sequence: DistributionMethods) -> LimitLaw:
    return LimitLaw(sequence)
