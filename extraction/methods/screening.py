"""The points that all methods start from, even where no model fits them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.exclusion.compliance import exclude_clipped
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.weights import Weights
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.fitting.preprocess.oriented_curve import orient
from diodebench.extraction.fitting.selection.overcorrection import put_back
from diodebench.extraction.methods.common import Method
from diodebench.extraction.models.base import Model, Unknown
from diodebench.extraction.options import FitOptions, Progress
from diodebench.extraction.results import Fit

_NOMINAL_NOISE = 1e-3  # of each current, where no fit has measured it
_NO_MODEL = Model("none", lambda voltage, temperature, level: level + 0 * voltage, (Unknown("level", -1, 1),))


@dataclass(frozen=True, eq=False)
class Screened:
    """A problem, and if no model fits its curve, why not. A tunnel diode is still good for the network."""

    problem: Problem
    refusal: str | None = None

    def fit(self, name: str, method: Method, progress: Progress) -> Fit:
        if self.refusal and name != "neural":
            raise FitError(self.refusal)
        problem = self.problem
        if name == "neural" and problem.put_back:  # it has no Rs to stop at zero, and learns what was read
            problem = put_back(problem, -problem.put_back)
        fit = method(problem, progress)
        if not self.refusal:
            return fit
        warning = f"No model fits, so strays were not sought: {self.refusal}"
        return replace(fit, warnings=(warning, *fit.warnings))


def screen(curves: Sequence[Curve], options: FitOptions, methods: Sequence[str]) -> Screened:
    """Raises FitError where none of these methods could serve: for all, a short, an open or a resistor."""
    try:
        return Screened(solve(curves, options))
    except FitError as refusal:
        if "neural" not in methods:
            raise
        oriented = exclude_clipped(orient(curves, options), options)
        size = np.abs(oriented.usable.current)
        size = np.maximum(size, size[size > 0].min())
        weights = Weights.plain(oriented.usable.current, _NOMINAL_NOISE * size, asinh_scale=size)
        bare = Problem(oriented, options, _NO_MODEL, oriented.usable, weights, held={"level": 0.0})
        return Screened(replace(bare, excluded=oriented.excluded), str(refusal))
