"""Recurrences with smooth tolls, and regular sequences with smooth weights."""
