"""Difference constraints, kept feasible as they come and go."""
