"""Decides sets of facts that have alternatives. Every search is a generator, so it can wait and go on."""
