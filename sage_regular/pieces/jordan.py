"""The Jordan form over ``QQbar``, worked out once for each factor of the characteristic polynomial.

See the manual, "Exact numbers", section "Eigenvalues and Jordan blocks". This is textbook linear algebra.
"""

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_diagonal_matrix, jordan_block
from sage.modules.free_module_element import FreeModuleElement
from sage.rings.qqbar import QQbar

from ..number_fields.fields import FieldElement, to_qqbar
from .spectrum import Factor, Spectrum


def jordan_form(spectrum: Spectrum) -> Matrix:
    """Return the Jordan form, with the blocks in the order of the eigenvalues."""
    blocks = [
        jordan_block(root.value, size)
        for root in spectrum.eigenvalues
        for size in spectrum.factor_of[root].jordan_blocks
    ]
    return block_diagonal_matrix(blocks) if blocks else matrix(QQbar, 0, 0)


def _chains(factor: Factor) -> list[list[list[FieldElement]]]:
    """Return the columns of the Jordan chains of a generic root of the factor.

    Each entry is a polynomial in that root, given by its coefficients, and so serves for all roots of the factor.
    """
    field, linear = factor.matrix.base_ring(), factor.polynomial.degree() == 1
    extension = field if linear else field.extension(factor.polynomial, "generic_root")
    root = -factor.polynomial[0] if linear else extension.gen()
    shifted = factor.matrix.change_ring(extension) - root
    columns: list[FreeModuleElement] = []
    for size in factor.jordan_blocks:
        # A chain is independent of the longer ones if its eigenvector is.
        descend = shifted ** (size - 1)
        candidates = (descend * shifted).right_kernel_matrix().rows()
        top = next(v for v in candidates if matrix([*columns, descend * v]).rank() > len(columns))
        columns += [shifted**i * top for i in reversed(range(size))]
    return [[[entry] if linear else entry.list() for entry in column] for column in columns]


def jordan_basis(spectrum: Spectrum) -> Matrix:
    """Return `P` with `C P = P J`, for `J` from :func:`jordan_form`."""
    chains = {factor: _chains(factor) for factor in spectrum.factors}
    polynomials = QQbar["x"]
    columns = [
        [polynomials([to_qqbar(c) for c in entry])(root.value) for entry in column]
        for root in spectrum.eigenvalues
        for column in chains[spectrum.factor_of[root]]
    ]
    return matrix(QQbar, len(columns), len(columns), columns).transpose()
