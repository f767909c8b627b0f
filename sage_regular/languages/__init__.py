"""Automata as tables, the valid words of a numeration system, and tuples of digits."""
