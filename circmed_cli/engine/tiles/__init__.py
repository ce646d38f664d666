"""Cutting the data into tiles, running a method on each, and putting the results back."""
