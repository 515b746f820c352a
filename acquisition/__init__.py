"""Measuring: benches, sweeps, corrections, calibration, safety and run folders.

A point goes through `setpoints` (which voltage is next), `measuring` (set it and read), `corrections`
(the part's own voltage and current) and `storage` (the run folder). `safety` switches off. The ways in
are `running`, `replaying`, `calibrating`, `recorrecting`, `dry_run` and `outside_runs`.
"""

import lazy_loader

# The public names are listed in __init__.pyi and imported on first use, to keep start-up short.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
