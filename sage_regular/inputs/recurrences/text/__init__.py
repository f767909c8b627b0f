"""From a text to formulas; see doc/notation.rst. The text is parsed, and never executed.

The steps, in order:

- ``spelling`` rewrites LaTeX and Unicode in plain characters;
- ``grammar.lark`` names the tokens and gives the syntax, and ``tokens`` settles what depends on the neighbours;
- ``labels`` drops the numbers of equations and the citations, as one of those passes over ``rows`` of tokens;
- ``statements`` gives each equation its conditions;
- ``formulas`` turns parse ``trees`` into formulas, with the built-in ``functions``, and refuses what has two readings.

``published.lines`` goes through these steps, and returns the identities.
"""
