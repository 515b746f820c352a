"""Curves from files as people save them. `pipeline.py` shows the stages in order."""

import lazy_loader

# Lazy, so that the commands can name ReadOptions without importing numpy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
