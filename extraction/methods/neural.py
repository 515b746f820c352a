"""The neural method: a network learns the curve, with no equation of a diode."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diodebench.extraction.curve import Array, Mask
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.methods import training
from diodebench.extraction.methods.common import noise_of, share, spread_over
from diodebench.extraction.models.network import Domain, ExtrapolationWarning, Network, Span, split
from diodebench.extraction.options import Progress
from diodebench.extraction.results import Fit
from diodebench.extraction.units import format_temperature

FOLDS = 5

_MOST_POINTS = 600  # trained on; more would only cost time
_LEAST_POINTS = 4  # as for a diode's equation: fewer say nothing of a curve's shape
_POOR = 0.05  # of the current; a network that has trained well misses by far less
_UNLEARNABLE = "within the noise of zero current, so it has no logarithm to learn"
_LEARNABLE, _MISSED, _GENERATING = 2, 4, 5  # times the noise: to have a sign, to be missed, to give power


@dataclass(frozen=True, eq=False)
class NetworkPredictor:
    """A network in the signs of a curve."""

    network: Network
    polarity: int
    current_sign: int
    magnitudes: bool  # the curve holds the size of each current
    offset: float  # the meter's zero, which is no part of the device
    temperature: float
    measured: Span  # forward volts of the whole curve: within it, the fit's own warnings suffice

    def __call__(self, voltage: Array, temperature: Array | float | None = None) -> Array:
        forward = self.polarity * np.asarray(voltage, dtype=np.float64)
        kelvin = self.temperature if temperature is None else temperature
        beyond = (forward < self.measured[0]) | (forward > self.measured[1])
        if self.network.target == "ln(I/V)":
            beyond &= forward != 0  # where the current is zero by construction
        if warning := self.network.domain.outside(forward[beyond], kelvin):
            warnings.warn(warning, ExtrapolationWarning, stacklevel=2)
        return self.as_measured(self.network.current(forward, kelvin))

    def as_measured(self, current: Array) -> Array:
        """A forward current as the curve would hold it."""
        read = current + self.offset
        return np.abs(read) if self.magnitudes else self.current_sign * read


def neural(problem: Problem, progress: Progress) -> Fit:
    """Train a network on the problem's points, or apply the one that the settings hold."""
    oriented, settings = problem.oriented, problem.options.neural
    excluded, history = dict(problem.excluded), tuple[float, ...]()
    if network := settings.network:
        note = f"The {network.shape} network was loaded, and is used as it is."
    else:
        learnable = _learnable(problem)
        excluded = dict.fromkeys(problem.points.index[~learnable].tolist(), _UNLEARNABLE) | excluded
        network, history = _train(problem.take(learnable), progress)
        note = f"A {network.shape} network learned {network.target} by {settings.training} training."

    voltage = oriented.polarity * np.where(
        np.isfinite(oriented.curve.voltage), oriented.curve.voltage, np.nan
    )
    measured = float(np.nanmin(voltage)), float(np.nanmax(voltage))
    predict = NetworkPredictor(
        network,
        oriented.polarity,
        oriented.current_sign,
        oriented.magnitudes,
        _offset(problem),
        oriented.temperature,
        measured,
    )
    return Fit(
        curve=oriented.curve,
        model="neural",
        method="neural",
        temperature=oriented.temperature,
        parameters={},
        predict=predict,
        model_current=predict.as_measured(network.current(voltage, oriented.junction)),
        excluded=excluded,
        warnings=tuple(_warnings(problem.take(~np.isin(problem.points.index, list(excluded))), network)),
        notes=(f"{note} It has no physical parameters, and holds only for {network.domain}.",),
        polarity=oriented.polarity,
        current_sign=oriented.current_sign,
        cells=problem.options.cells,
        series=oriented.series,
        history=history,
    )


def cross_validated(problem: Problem, progress: Progress) -> Fit:
    """The neural fit, but with each point's `model_current` from a network that never saw that point."""
    if problem.options.neural.network:
        return neural(problem, progress)
    fit = neural(problem, share(progress, 0, FOLDS + 1))
    assert isinstance(fit.predict, NetworkPredictor)
    learned, unseen = problem.take(_learnable(problem)), fit.model_current.copy()
    # Repeats of a voltage share a fold, or one would give the other away.
    places = np.column_stack([learned.points.sweep, learned.points.voltage])
    fold = np.unique(places, axis=0, return_inverse=True)[1].ravel() % FOLDS
    for number in range(FOLDS):
        network, _ = _train(learned.take(fold != number), share(progress, number + 1, FOLDS + 1))
        held = learned.points.take(fold == number)
        unseen[held.index] = fit.predict.as_measured(network.current(held.voltage, held.temperature))
    note = (
        f"Each point is scored by a network that did not train on it ({FOLDS}-fold cross-validation), "
        "so the first and last are extrapolated."
    )
    return replace(fit, model_current=unseen, notes=(*fit.notes, note))


def network_of(fit: Fit) -> Network | None:
    """The network of a neural fit."""
    return fit.predict.network if isinstance(fit.predict, NetworkPredictor) else None


def _warnings(problem: Problem, network: Network) -> Iterator[str]:
    points, loaded = problem.points, problem.options.neural.network
    if loaded and (outside := network.domain.outside(points.voltage, _kelvin(problem))):
        yield outside
    if problem.oriented.curve.mean_temperature is None:
        assumed = format_temperature(problem.oriented.temperature)
        yield f"The temperature was assumed to be {assumed}. Give the real one (--temperature)."
    error = network.current(points.voltage, _kelvin(problem)) + _offset(problem) - points.current
    size = np.abs(points.current).max() if network.target == "I" else np.abs(points.current)
    if missed := np.count_nonzero(np.abs(error) > _POOR * size + _MISSED * noise_of(problem)):
        cure = (
            "Check that it is of this part." if loaded else "Try more neurons, more restarts or another seed."
        )
        yield f"The network misses {missed} of {len(points)} points by over {_POOR * 100:g} %. {cure}"


def _kelvin(problem: Problem) -> Array:
    """One curve is learned as I(V), at one temperature, even if the room drifted."""
    return problem.points.temperature if problem.oriented.series else np.array([problem.oriented.temperature])


def _offset(problem: Problem) -> float:
    return problem.all_values.get("offset", 0.0) if problem.built_in else 0.0


def _learnable(problem: Problem) -> Mask:
    points = problem.points
    if _is_active(problem):
        return np.ones(len(points), dtype=np.bool_)
    along_voltage = (points.current - _offset(problem)) * np.sign(points.voltage)
    learnable = along_voltage > _LEARNABLE * problem.weights.scatter
    if len(np.unique(points.voltage[learnable])) < _LEAST_POINTS:
        raise FitError(
            f"{problem.oriented.curve.name} has under {_LEAST_POINTS} points above the noise, too few to "
            "train a network. Measure more, at higher currents."
        )
    return learnable


def _is_active(problem: Problem) -> bool:
    """Whether the device gives power, so that I/V is negative at points well clear of the noise."""
    if problem.built_in:
        return problem.oriented.lit
    against = -problem.points.current * np.sign(problem.points.voltage)
    return bool(np.count_nonzero(against > _GENERATING * problem.weights.scatter) > 1)


def _train(problem: Problem, progress: Progress) -> tuple[Network, tuple[float, ...]]:
    """A network, and its mean square error as it learned, in the unit of its target."""
    problem = problem.take(spread_over(len(problem.points), _MOST_POINTS))
    points, settings = problem.points, problem.options.neural
    kelvin = _kelvin(problem)
    domain = Domain(_span(points.voltage), _span(kelvin))
    current, active = points.current - _offset(problem), _is_active(problem)
    wanted = current if active else np.log(current / points.voltage)
    scatter = problem.weights.scatter / (1 if active else np.abs(current))
    middle, size = wanted.mean(), wanted.std() or 1.0
    # Points count alike until their noise passes both the usual and what a small network can reach.
    usual = max(float(np.median(scatter)), 1e-3 * size)
    data = training.TrainingSet(
        domain.inputs(points.voltage, kelvin), (wanted - middle) / size, usual / np.maximum(scatter, usual)
    )

    rng = np.random.default_rng(problem.options.seed)
    if settings.training == "levenberg-marquardt":
        trained = training.levenberg_marquardt(data, settings, rng, progress)
    else:
        stages = 1 + settings.evolve
        trained = training.back_propagate(data, settings, rng, share(progress, 0, stages))
        if settings.evolve:
            trained = training.evolve_around(
                data, trained, settings.training, rng, share(progress, 1, stages)
            )

    neurons, output, bias = split(trained.weights, domain.rows)
    weights = np.concatenate([neurons.ravel(), output * size, bias * size + middle])
    history = tuple(float(error * size**2) for error in trained.history)
    return Network(domain, "I" if active else "ln(I/V)", weights), history


def _span(values: Array) -> Span:
    return float(values.min()), float(values.max())
