"""The breakdown voltage of a silicon photomultiplier, or of another diode in Geiger mode."""

import numpy as np

from diodebench.extraction.figures.readings import Readings
from diodebench.extraction.results import Figure
from diodebench.extraction.robust import median

_LEAST_VOLTS = 15.0  # such devices break down from about 24 V; lower knees are Zener diodes'
_REACH = 0.08  # of the knee's voltage, each way; further up, afterpulses steepen the curve
_CLEAR = 3.0  # times the leakage, so that an error in that hardly matters
_LEAST_POINTS = 6  # twice the unknowns
_POWERS = (1.4, 3.5)  # a resistor gives 1, and an exponential has no limit
_MISFIT = 0.1  # in ln I, rms; with more, the law does not hold
_TRIALS = np.geomspace(1e-4, _REACH, 400)  # of the voltage, from the first clear reading down to the onset


def geiger_onset(reverse: Readings, knee: float) -> Figure | None:
    """BV in ``I = leakage + a·(V − BV)^p``, from the sizes of reverse readings; None if that misfits.

    The gain and the chance of an avalanche both grow from zero at BV, so that p is near 2. This is the
    law behind the inverse logarithmic derivative. The uncertainty is from the profile of the squared error.

    References
    ----------
    R. Klanner, Characterisation of SiPMs, Nucl. Instrum. Methods A 926, 36 (2019).
    """
    near = reverse.take(np.abs(reverse.voltage / knee - 1) < _REACH)
    below = near.current[near.voltage < knee]
    if knee < _LEAST_VOLTS or not len(below):
        return None
    leakage = median(below)
    clear = near.take((near.voltage >= knee) & (near.current > _CLEAR * abs(leakage)))
    if len(np.unique(clear.voltage)) < _LEAST_POINTS:
        return None
    onsets = clear.voltage[0] * (1 - _TRIALS)
    x, y = np.log(clear.voltage - onsets[:, None]), np.log(clear.current - leakage)
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean()
    powers = x @ y / np.vecdot(x, x)
    residuals = y - powers[:, None] * x
    squares = np.vecdot(residuals, residuals)
    best = int(np.argmin(squares))
    variance = squares[best] / (len(y) - 3)
    if not _POWERS[0] < powers[best] < _POWERS[1] or variance > _MISFIT**2 or best in (0, len(onsets) - 1):
        return None
    # The readings nearest to the onset decide it, and are the noisiest.
    variance = max(variance, np.mean(residuals[best, :_LEAST_POINTS] ** 2))
    inside = np.append(onsets[squares <= squares[best] + variance], onsets[[best - 1, best + 1]])
    common = np.sum(clear.voltage_shifts[:, 0] ** 2)
    return Figure("BV", float(onsets[best]), float(np.sqrt(np.ptp(inside) ** 2 / 4 + common)), "V")
