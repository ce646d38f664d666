"""The engine runs a `Plan`: it cuts the data into tiles, picks an algorithm for each, and calls the kernels."""
