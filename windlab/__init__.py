"""Wind-turbine data, from a raw SCADA export to a power curve and a report."""

import lazy_loader as _lazy

# The public names are listed once, in __init__.pyi, and load on first use.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
