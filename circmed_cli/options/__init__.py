"""Every option and every kind, declared once for the commands, the Python functions and the help."""

from .checks import make_options, refuse_given
from .general import DECLARED, Options

__all__ = ["DECLARED", "Options", "make_options", "refuse_given"]
