"""Sequences from formulas as they are printed, in papers and in the OEIS."""
