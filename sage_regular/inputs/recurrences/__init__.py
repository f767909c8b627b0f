"""From recurrences to linear representations; see doc/recurrences.rst and doc/method/derivation.rst.

The steps, in order:

- ``symbolic``, ``parameters``, ``mahler`` and, through ``published``, ``text/`` read each kind of input into
  ``rules``, whose right sides and conditions are a ``formula``;
- ``pointwise`` evaluates a formula at one `n`, and ``eventual`` finds its form for all large `n`;
- ``classes`` gives each residue class one such equation, and ``system`` proves that the recursion ends;
- ``solution`` finds the values and checks them, ``derivation`` the matrices, and ``shrinking`` minimises them.
"""
