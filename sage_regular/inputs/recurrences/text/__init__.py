"""Recurrences as people write them; see doc/notation.rst. The text is parsed, and never evaluated.

The steps, in order:

- ``spelling`` rewrites LaTeX and Unicode in plain characters;
- ``grammar.lark`` names the tokens and gives the syntax, and ``tokens`` settles what depends on the neighbours;
- ``labels`` drops the numbers of equations and the citations, as the first of those passes over ``rows`` of tokens;
- ``statements`` gives each equation its conditions;
- ``formulas`` turns the parse trees into formulas, and refuses what has two readings;
- ``reader`` makes the rules, and infers the base and the ring.
"""
