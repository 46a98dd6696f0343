"""Sweeps: many runs over cases, methods, values and link failures."""
