"""Shared resources in the search: reasoning that counts, and list schedules."""
