"""Exact algebraic numbers: the field of some entries, roots of polynomials, and their absolute values."""
