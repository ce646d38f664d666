"""Every option and every kind, declared once for the commands, the Python functions and the help."""

from .general import DECLARED, Options, make_options, refuse_given, why_not

__all__ = ["DECLARED", "Options", "make_options", "refuse_given", "why_not"]
