"""The picture of an input beside its result, for a preview or a report."""

from .canvas import as_png, printable, styled
from .comparison import Comparison
from .images import draw_images
from .signals import draw_signals


def before_and_after(comparison: Comparison, name: str, action: str) -> bytes:
    """Draw an input and its result, and return a PNG. `name` is the title, and `action` names the filter."""
    draw = draw_signals if len(comparison.before.shape) == 1 else draw_images
    with styled():
        figure = draw(comparison, printable(action))
        figure.suptitle(printable(name), fontweight="bold")
        return as_png(figure)
