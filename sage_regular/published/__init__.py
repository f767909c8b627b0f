"""From a text to its sequence, or to a verdict on its identities; see doc/notation.rst and doc/oeis.rst.

- ``lines`` drops the ``prose``, has the text parsed, and binds its ``indices``; that gives ``identities``.
- ``reader`` hands a plain recurrence to the solver. Of the others, ``definitions`` solves those for sequences, if need
  be by ``induction``, and ``series`` those for generating functions. ``claims`` decides them for a known sequence.
- For both, the ``evaluator`` makes a formula a sequence, from ``blocks``, ``operations``, ``sums`` and ``beatty``.
- ``oeis`` does this for each line of the ``entries``.
"""
