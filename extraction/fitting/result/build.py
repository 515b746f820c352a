"""A solved problem as a `Fit`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.result.lighting import lighting
from diodebench.extraction.fitting.result.notes import notes_for
from diodebench.extraction.fitting.result.predictor import predictor_of
from diodebench.extraction.fitting.result.warnings import warnings_for
from diodebench.extraction.fitting.selection.schottky_forms import FORM_CURE, over_both_forms
from diodebench.extraction.fitting.systematics.self_heating import (
    coefficient_error,
    heating_is_unknown,
    known_rise,
    likely_rise,
)
from diodebench.extraction.fitting.uncertainty.estimates import Estimates
from diodebench.extraction.fitting.uncertainty.intervals import CURES, MODEL_CHOICE
from diodebench.extraction.fitting.uncertainty.model_choice import plausible_ranges
from diodebench.extraction.results import Z95, Fit, Parameter

_LEAST_RISE = 0.1  # K; a smaller rise is within any thermometer's error, and is not reported


@np.errstate(all="ignore")
def build_result(
    problem: Problem,
    values: Mapping[str, float],
    *,
    method: str,
    sigma: Array | None = None,
    history: Sequence[float] = (),
    notes: Sequence[str] = (),
) -> Fit:
    """The fit at exactly these values, with uncertainties, warnings and notes.

    `sigma` is what the method's cost divided each point's error in amps by, if not the problem's weights.
    """
    values = {unknown.name: float(values[unknown.name]) for unknown in problem.free}
    if values != problem.values:
        problem = replace(problem, values=values)
    oriented = problem.oriented
    plausible = plausible_ranges(problem) if problem.chose_its_model else {}
    estimates = Estimates(problem, sigma, plausible)
    parameters, predict = over_both_forms(problem, estimates.parameters()), predictor_of(problem)
    chosen = any(MODEL_CHOICE in each.budget for each in parameters.values())
    cure = CURES[MODEL_CHOICE] if problem.chose_its_model else FORM_CURE
    cures = {**estimates.errors.cures, **({MODEL_CHOICE: cure} if chosen else {})}
    return Fit(
        curve=oriented.curve,
        model=problem.model.name,
        method=method,
        temperature=oriented.temperature,
        parameters=parameters,
        predict=predict,
        model_current=predict(oriented.curve.voltage, oriented.junction),
        excluded=dict(sorted(problem.excluded.items())),
        derived=estimates.figures_of_merit() | _heating(problem) | lighting(problem),
        correlation=estimates.correlation(),
        warnings=tuple(warnings_for(estimates, parameters)),
        notes=(*notes, *notes_for(problem, parameters, cures)),
        polarity=oriented.polarity,
        current_sign=oriented.current_sign,
        cells=problem.options.cells,
        series=oriented.series,
        cures=cures,
        history=tuple(history),
        built_in=problem.model is not problem.options.model,
    )


def _heating(problem: Problem) -> dict[str, Parameter]:
    """The junction's greatest rise. A guess is marked undetermined: programs read it, but it is not shown."""
    if measured := problem.oriented.measured:
        law = {"dV/dT": coefficient_error(problem)}
        return {
            "heating": _measured(float(known_rise(problem).max()), "K", {**measured.rise_errors, **law}),
            "Rth": _measured(measured.resistance, "K/W", {**measured.resistance_errors, **law}),
        }
    guessed = heating_is_unknown(problem)
    if (rise := float((likely_rise(problem) if guessed else known_rise(problem)).max())) < _LEAST_RISE:
        return {}
    sigma = rise * (0.5 if guessed else problem.options.thermal_resistance_error)
    return {
        "heating": Parameter(
            rise, sigma, "K", {"thermal resistance": sigma}, "undetermined" if guessed else "fitted"
        )
    }


def _measured(value: float, unit: str, fractions: Mapping[str, float]) -> Parameter:
    """Its errors are factors, so its interval is even in the logarithm."""
    error, budget = math.hypot(*fractions.values()), {name: value * each for name, each in fractions.items()}
    interval = value / math.exp(Z95 * error), value * math.exp(Z95 * error)
    return Parameter(value, value * error, unit, budget, "measured", interval)
