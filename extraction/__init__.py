"""Curves, file readers, models, methods, SPICE cards and reports. Knows nothing of instruments."""

import lazy_loader

# The public names are listed in __init__.pyi and imported on first use, to keep start-up short.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
