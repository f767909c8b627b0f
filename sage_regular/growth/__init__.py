"""Proved bounds for the growth of matrix products. The manual's page "Growth of matrix products" has the proofs.

A tour, from the top:

- ``radius`` is the public interface. ``user_matrices`` pays for the field of the entries, or turns to ``rounding``
  and ``traces``, which need only balls.
- ``search`` decides what is tried on exact matrices, within a ``budget`` and by its ``costs``.
- ``fast_words`` finds lower bounds, whose exact rates come from ``word_rates``.
- ``basis`` splits the matrices into diagonal blocks.
- ``euclidean``, ``weights`` and ``attempts`` bound the products of one block; the last by a ``polytope``, with its
  ``rate_field`` and ``gauge``.
- ``triangular`` joins the bounds of the blocks by the sizes of the ``entries``; ``length_power`` lowers their power.
- ``bounds`` holds the results, and ``floats`` the floating-point copies that guide the search.

A *letter* is one of the distinct nonzero matrices, a *word* is a tuple of indices of matrices, and every *rate* is a
:class:`~sage_regular.number_fields.moduli.Modulus`.
"""
