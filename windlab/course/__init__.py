"""What the lessons need beside the library: sliders and exercise checks."""

from .checker import check
from .widgets import sliders

__all__ = ["check", "sliders"]
