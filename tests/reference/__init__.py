"""Slow, obvious versions of the fast routines. They import nothing from the package."""
