"""Sage's parents and elements. All share ``base``, and each holds one ``engine``, which does the work."""
