r"""A transform with as few Hurwitz zeta functions as the multiplication theorem readily gives.

Manual: "Closed forms", section "Simplification".
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from sage.arith.misc import divisors, euler_phi, moebius
from sage.matrix.matrix0 import Matrix
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from .chains import Chain
from .mellin import Kernel, KernelSum, KernelTerm, collected

# Of the coefficients in one family, only the most frequent ones are tried for cancellation.
_CANDIDATES = 3


def _cost(transform: KernelSum, kernels: Iterable[Kernel]) -> tuple[int, int, int, Rational]:
    """Count derivatives of Hurwitz's function, then its values, then all zeta functions; prefer small offsets."""
    present = [kernel for kernel in kernels if kernel in transform]
    # The offsets 1 and 1/2 give Riemann's function.
    hurwitz = [kernel for kernel in present if kernel.offset.denominator() > 2]
    derivatives = sum(not transform[kernel][1:].is_zero() for kernel in hurwitz)
    return derivatives, len(hurwitz), len(present), sum(k.offset.denominator() + k.offset for k in present)


def _size(x: Rational) -> tuple[int, int]:
    return x.numerator() * x.denominator(), x.denominator()


class Simplifier:
    r"""The rules for one chain.

    With ``at_poles``, they may use that `q^{-s}` acts as `J^{-1}` at the points `s_l`. That is not so for the
    Laurent series of the single kernels, which the mean may need.
    """

    def __init__(self, chain: Chain, at_poles: bool) -> None:
        self._chain, self._base, self._at_poles = chain, chain.base, at_poles

    def simplified(self, transform: KernelSum) -> KernelSum:
        """Return a transform that gives the same Fourier coefficients."""
        transform = self._collected(transform.items())
        by_riemann = self._by_riemann(transform)
        if all(kernel.offset in (0, 1) for kernel in by_riemann):
            return by_riemann
        while self._shorten(transform):
            pass
        return self._by_riemann(transform)

    def _rescaled(self, kernel: Kernel, column: Matrix) -> KernelTerm:
        """Take powers of the base out of the scale, as long as that makes it a simpler fraction."""
        scale = kernel.scale
        for factor, step in ((QQ(self._base), self._chain.step), (1 / QQ(self._base), self._chain.step_back)):
            while _size(scale * factor) < _size(scale):
                scale, column = scale * factor, step * column
        return kernel._replace(scale=scale), column

    def _collected(self, summands: Iterable[KernelTerm]) -> KernelSum:
        return collected((self._rescaled(*summand) for summand in summands) if self._at_poles else summands)

    def _relation(self, parent: Kernel, column: Matrix) -> Iterator[KernelTerm]:
        r"""Yield summands that add up to 0, by `q^\sigma \zeta(\sigma, a) = \sum_r \zeta(\sigma, (a + r)/q)`."""
        yield parent, column * self._base ** -QQ(parent.shift)
        for digit in range(self._base):
            yield parent._replace(scale=parent.scale * self._base, offset=(parent.offset + digit) / self._base), -column

    def _shorten(self, transform: KernelSum) -> bool:
        """Add, in place, relations that lower the cost; tell whether there was one."""
        families: dict[Kernel, list[Kernel]] = defaultdict(list)
        for kernel in transform:
            if kernel.offset:
                multiple = kernel.offset * self._base
                families[
                    kernel._replace(scale=kernel.scale / self._base, offset=multiple - multiple.ceil() + 1)
                ].append(kernel)
        has_changed = False
        for parent, children in families.items():
            counts = Counter(tuple(transform[child].list()) for child in children if child in transform)
            for entries, _ in counts.most_common(_CANDIDATES):
                relation = self._collected(self._relation(parent, self._chain.step[:, 0].parent()(list(entries))))
                old = {kernel: transform[kernel] for kernel in relation if kernel in transform}
                new = collected([*old.items(), *relation.items()])
                if _cost(new, relation) < _cost(old, relation):
                    for kernel in old:
                        del transform[kernel]
                    transform.update(new)
                    has_changed = True
                    break
        return has_changed

    def _by_riemann(self, transform: KernelSum) -> KernelSum:
        r"""Sum the `\zeta(\sigma, a)` of one denominator `n` to `\zeta(\sigma) \sum_{d|n} \mu(n/d) d^\sigma`."""
        classes: dict[tuple[Kernel, int], list[KernelTerm]] = defaultdict(list)
        for kernel, column in transform.items():
            classes[kernel._replace(offset=kernel.offset.ceil()), kernel.offset.denominator()].append((kernel, column))
        summands: list[KernelTerm] = []
        for (riemann, denominator), members in classes.items():
            column = members[0][1]
            if len(members) < euler_phi(denominator) or any(other != column for _, other in members):
                summands += members
                continue
            for divisor in divisors(denominator):
                weight = moebius(denominator // divisor) / divisor**riemann.shift
                summands.append(
                    (riemann._replace(scale=riemann.scale / divisor, offset=QQ(riemann.offset)), weight * column)
                )
        return self._collected(summands)
