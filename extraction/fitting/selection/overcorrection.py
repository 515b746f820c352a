"""A curve from which too much resistance was subtracted, so that only a negative Rs would fit it."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import minimised
from diodebench.extraction.fitting.weighting.irls import fit_reweighted, reweight

_MOST_DROP = 0.5  # of the highest voltage; a curve that had lost more would no longer look like a diode's


def without_overcorrection(problem: Problem) -> Problem:
    """The problem with just so much of the subtracted resistance put back that Rs is zero.

    Were Rs merely stopped at zero, Is and n would bend to make up for it.
    """
    points = problem.points
    if not problem.built_in or problem.values.get("Rs") != 0 or not (points.loop > 0).all():
        return problem
    room = min(points.loop.min(), _MOST_DROP * np.abs(points.voltage).max() / np.abs(points.current).max())
    freed = minimised(fit_reweighted(reweight(put_back(problem, float(room)))))
    return reweight(put_back(freed, -freed.values["Rs"])) if freed.values["Rs"] < room else problem


def put_back(problem: Problem, ohms: float) -> Problem:
    """The same fit, with so much less resistance subtracted from the points and so much more in Rs."""
    points, values = problem.points, problem.values
    return replace(
        problem,
        points=replace(points, voltage=points.voltage + ohms * points.current, loop=points.loop - ohms),
        values={**values, "Rs": values["Rs"] + ohms},
        put_back=problem.put_back + ohms,
    )
