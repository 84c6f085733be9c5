"""Containers of machine integers, for the code that is compiled.

A module with a `.pxd` beside it is compiled at install; the `.pxd` gives the C types and nothing else.
Index 0 of every column is unused, so that 0 means "none" and fresh memory needs no filling.
"""
