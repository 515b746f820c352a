"""A network's weights, by Levenberg-Marquardt with validation, or back-propagation and a genetic stage."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import leastsq
from scipy.special import expit

from diodebench.extraction.curve import Array
from diodebench.extraction.method_settings import GeneticSettings, NeuralSettings, Training
from diodebench.extraction.methods.evolution import evolve
from diodebench.extraction.methods.genes import Gene
from diodebench.extraction.models.network import forward, jacobian, split
from diodebench.extraction.options import Progress

_DECAYS = np.geomspace(1e-1, 1e-6, 6)
_STEPS_PER_DECAY = 80
_JITTER = 0.1
_EPOCHS_PER_REPORT = 1000

_YAKOUT_GA = GeneticSettings(
    population=30,
    generations=100,
    stall=0,
    bits=30,
    coding="binary",
    selection="roulette",
    crossover="single-point",
    crossover_rate=0.75,
    mutation_rate=0.033,
    elitism=False,
    starts=1,
    recode=0,
)
_YAKOUT_TRIALS = 300  # random strings, of which the best are the first generation
_RECODED_GA = GeneticSettings(generations=1200, stall=0, starts=1)
_RECODED_RANGE = 4.0  # each side of a weight: across it, a sigmoid goes from nearly 0 to nearly 1
_RECODED_FIRST = 1e-3  # of that range, at first: a larger step in every weight undoes back-propagation


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """What is to be learned, scaled to about ±1, and how much each point counts, up to 1."""

    inputs: Array
    wanted: Array
    importance: Array

    def errors(self, weights: Array) -> Array:
        return (forward(weights, self.inputs) - self.wanted) * self.importance

    def slopes(self, weights: Array) -> Array:
        return jacobian(weights, self.inputs) * self.importance[:, None]

    def mean_square(self, weights: Array) -> Array:
        return np.asarray(np.mean(self.errors(weights) ** 2, axis=-1))

    def random_weights(self, hidden: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal(hidden * (len(self.inputs) + 1) + 1)


@dataclass(frozen=True, eq=False)
class Trained:
    """Weights, and the mean square error on the way to them."""

    weights: Array
    history: tuple[float, ...]


def levenberg_marquardt(
    data: TrainingSet, settings: NeuralSettings, rng: np.random.Generator, progress: Progress
) -> Trained:
    """From each random start, relax a penalty on large weights step by step; keep what validates best.

    The penalty is what lets 31 weights learn 9 noisy points without threading through the noise.
    """
    tried: list[tuple[float, Trained]] = []
    for restart in range(settings.restarts):
        weights = data.random_weights(settings.hidden, rng)
        history, last = [float(data.mean_square(weights))], np.inf
        for step, decay in enumerate(_DECAYS):
            progress((restart + step / len(_DECAYS)) / settings.restarts)
            # A strong penalty leaves neurons idle or alike, and only random jitter sets them apart again.
            weights = _descend(data, weights + _JITTER * data.random_weights(settings.hidden, rng), decay)
            history.append(float(data.mean_square(weights)))
            unseen = _expected_error(data, weights, decay)
            tried.append((unseen, Trained(weights, tuple(history))))
            if unseen > last and step > 1:  # it has begun to learn the noise
                break
            last = unseen
    return min(tried, key=lambda trial: trial[0])[1]


def _descend(data: TrainingSet, start: Array, decay: float) -> Array:
    penalty = decay * np.eye(len(start))

    def errors(weights: Array) -> Array:
        return np.concatenate([data.errors(weights), decay * weights])

    def slopes(weights: Array) -> Array:
        return np.vstack([data.slopes(weights), penalty])

    found = leastsq(
        errors,
        start,
        Dfun=slopes,
        diag=np.ones(len(start)),
        ftol=1e-5,
        maxfev=_STEPS_PER_DECAY,
        full_output=True,  # or running out of steps, which is expected, would warn
    )
    return np.asarray(found[0])


def _expected_error(data: TrainingSet, weights: Array, decay: float) -> float:
    """The mean square error to expect at points not trained on, by generalised cross-validation."""
    strengths = np.linalg.svd(data.slopes(weights), compute_uv=False)
    weights_in_use = np.sum(strengths**2 / (strengths**2 + decay**2))
    return float(data.mean_square(weights) / max(1 - weights_in_use / len(data.wanted), 1e-6) ** 2)


def back_propagate(
    data: TrainingSet, settings: NeuralSettings, rng: np.random.Generator, progress: Progress
) -> Trained:
    """Yakout's first stage: gradient descent whose rate grows while the error falls, and halves if not."""
    weights = data.random_weights(settings.hidden, rng)
    rate, last = 0.01, np.inf
    best, least, history = weights, np.inf, []
    for epoch in range(settings.epochs):
        error, gradient = error_and_gradient(data, weights)
        if error < least:
            best, least = weights, error
        if epoch % _EPOCHS_PER_REPORT == 0:
            progress(epoch / settings.epochs)
            history.append(least)
        rate *= 1.1 if error < last else 0.5
        weights, last = weights - rate * gradient, error
    return Trained(best, (*history, least))


def error_and_gradient(data: TrainingSet, weights: Array) -> tuple[float, Array]:
    """The mean square error and half its gradient: one pass forward, and one back."""
    neurons, output, bias = split(weights, len(data.inputs))
    active = expit(neurons @ data.inputs)
    errors = (output @ active + bias - data.wanted) * data.importance
    at_output = errors * data.importance / len(errors)
    at_neurons = output[:, None] * ((active - active * active) @ (data.inputs * at_output).T)
    gradient = [at_neurons.ravel(), active @ at_output, at_output.sum(keepdims=True)]
    return float(errors @ errors) / len(errors), np.concatenate(gradient)


def evolve_around(
    data: TrainingSet, start: Trained, training: Training, rng: np.random.Generator, progress: Progress
) -> Trained:
    """The second stage: a genetic search around the weights of `start`.

    Yakout's searches ±1 of each weight. Nearly every child is then far worse than `start`, whose weights
    trade off closely. Ours begins with small steps, and recodes its genes along the valley that it finds.
    """
    if training == "yakout":
        settings, reach, first, trials = _YAKOUT_GA, 1.0, 1.0, _YAKOUT_TRIALS
    else:
        settings, reach, first, trials = _RECODED_GA, _RECODED_RANGE, _RECODED_FIRST, 0
    assert isinstance(settings.bits, int)
    genes = [Gene(weight - reach, weight + reach, settings.bits) for weight in start.weights]
    found = evolve(
        data.mean_square, genes, settings, rng, trials=trials, near_middle=first, progress=progress
    )
    return Trained(found.best, start.history + found.history)
