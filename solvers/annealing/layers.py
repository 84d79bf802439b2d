"""The annealing run of one frame, over any bounded state: figure 4 of Davison, Deutscher and Reid.

In layer m each particle s gets the weight π ∝ w(Z, s)^βₘ, where w = exp(−cost). βₘ is solved so that the survival rate
1 / (N Σ π²) is α. N particles are then drawn by weight, and each is moved by noise of covariance Pₘ = αᵐ P₀.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array


@dataclass(frozen=True)
class Schedule:
    layers: int
    survival: float = 0.5  # α
    power: float | None = None  # a fixed β in place of the solved one. With one layer, that is Condensation
    # The share of the differences between particles that is added to their diffusion. It follows the cost's valleys,
    # but widens the set: with few layers at α = 0.5, about as fast as resampling narrows it.
    crossing: float = 0.0


def weights(costs: Array, power: float) -> Array:
    """Normalised weights π ∝ exp(-cost)^β."""
    raised = np.exp(-power * (costs - costs.min()), dtype=float)
    return raised / raised.sum()


def power_for(costs: Array, survival: float) -> float:
    """The β at which the survival rate 1/(N·Σπ²) is as set. The rate falls as β grows, so it can be bracketed."""
    low, high = -12.0, 12.0
    for _ in range(4):
        tried = np.linspace(low, high, 12)
        raised = np.exp(np.exp(tried)[:, None] * (costs.min() - costs))
        above = np.count_nonzero(raised.sum(1) ** 2 > survival * len(costs) * (raised * raised).sum(1))
        low, high = tried[max(above - 1, 0)], tried[min(above, len(tried) - 1)]
    return float(np.exp((low + high) / 2))


def resample(normalised: Array, rng: np.random.Generator) -> Array:
    """Indices drawn in proportion to the weights, by systematic sampling."""
    marks = (np.arange(len(normalised)) + rng.random()) / len(normalised)
    return np.minimum(np.searchsorted(np.cumsum(normalised), marks), len(normalised) - 1)


@dataclass(frozen=True, eq=False)
class Annealed:
    particles: Array  # (n, d): the last layer, resampled, so that all weigh the same
    best: Array
    cost: float

    def estimate(self, cost: Callable[[Array], Array], slack: float) -> tuple[Array, float]:
        """The mean and its cost; or the best particle, if that is better by `slack`, as it is between two peaks."""
        mean = self.particles.mean(0)
        at_mean = float(cost(mean[None])[0])
        return (mean, at_mean) if at_mean < self.cost + slack else (self.best, self.cost)


def anneal(
    particles: Array,
    cost: Callable[[Array], Array],
    diffusion: Array,
    limits: tuple[Array, Array],
    schedule: Schedule,
    rng: np.random.Generator,
) -> Annealed:
    """Each layer diffuses the particles (n, d), weighs them and resamples. The first particle is tried as it is.

    `diffusion` (d,) is the first layer's standard deviation. Its covariance shrinks by α with each layer.
    """
    best, least = particles[0], np.inf
    for layer in range(schedule.layers):
        noise = rng.standard_normal(particles.shape, np.float32) * (diffusion * schedule.survival ** (layer / 2))
        if layer:
            noise = noise / 2 + schedule.crossing * (particles - particles[rng.permutation(len(particles))])
        particles = (particles + noise).astype(np.float32)
        particles[0] = best
        particles = np.clip(particles, *limits)
        costs = cost(particles)
        if costs.min() < least:
            best, least = particles[np.argmin(costs)].copy(), float(costs.min())
        power = power_for(costs, schedule.survival) if schedule.power is None else schedule.power
        particles = particles[resample(weights(costs, power), rng)]
    return Annealed(particles, best, least)
