"""The command line. Each command is declared in one module, which imports no numpy, and works in its `run_` module."""
