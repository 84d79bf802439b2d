import numpy as np
import pytest
import synthetic
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.model.human import HUMAN
from kinetrace.model.surface import PARTS
from kinetrace.solvers.annealing.layers import Schedule, anneal, power_for, weights
from kinetrace.solvers.annealing.states import States

PEAK = np.array([2.0, -1.0, 1.0], np.float32)
BOX = np.full(3, -4, np.float32), np.full(3, 4, np.float32)


def many_peaks(points):
    """A bowl with a dip at every whole number: 729 peaks of the weight, the highest at PEAK."""
    away = points - PEAK
    return (away**2 + 1 - np.cos(2 * np.pi * away)).sum(-1)


def finds_the_peak(count, schedule, seed):
    start = np.zeros((count, 3), np.float32)
    found = anneal(start, many_peaks, np.full(3, 2.0), BOX, schedule, np.random.default_rng(seed))
    return np.abs(found.best - PEAK).max() < 0.1


def test_annealing_finds_the_global_peak_that_condensation_misses_on_the_same_budget():
    assert sum(finds_the_peak(150, Schedule(14), seed) for seed in range(20)) >= 18
    assert sum(finds_the_peak(150 * 14, Schedule(1, power=1.0), seed) for seed in range(20)) <= 3


@given(st.integers(0, 1000), st.floats(0.1, 0.9), st.floats(-3, 3))
def test_the_survival_rate_comes_out_as_set(seed, survival, scale):
    costs = np.random.default_rng(seed).gamma(2, 10**scale, 200).astype(np.float32)
    normalised = weights(costs, power_for(costs, survival))
    assert 1 / (len(costs) * normalised @ normalised) == pytest.approx(survival, abs=0.005)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("schedule", [Schedule(5), Schedule(7, survival=0.25, crossing=0.35)])
def test_no_particle_leaves_its_limits(part, schedule):
    states, tried = States.of(synthetic.marching(1).poses[0], part, np.ones(HUMAN.freedoms, bool)), []

    def outwards(particles):
        tried.append(states.poses(particles))
        return -np.abs(particles).sum(-1)

    start = np.tile(states.current, (50, 1))
    anneal(start, outwards, np.ones(start.shape[1]), states.limits, schedule, np.random.default_rng(0))
    assert all(poses.turns.dtype == np.float32 for poses in tried)
    for particles in (poses.angles[:, 1:] for poses in tried):
        inside = (particles > HUMAN.lower[1:] - 1e-3) & (particles < HUMAN.upper[1:] + 1e-3)
        # Past half a turn, the same rotation reads as the opposite vector.
        other = particles * (1 - 2 * np.pi / np.maximum(np.linalg.norm(particles, axis=-1, keepdims=True), 1e-6))
        assert (inside.all(-1) | ((other > HUMAN.lower[1:] - 1e-3) & (other < HUMAN.upper[1:] + 1e-3)).all(-1)).all()
    assert (
        np.isclose(tried[-1].angles, HUMAN.upper, atol=1e-3)[:, HUMAN.upper > 0].any()
        or np.isclose(tried[-1].angles, HUMAN.lower, atol=1e-3)[:, HUMAN.lower < 0].any()
    )


@pytest.mark.parametrize("freedoms", [4, 12])
def test_the_particles_of_a_tracked_part_close_in_frame_after_frame(freedoms):
    rng, box = np.random.default_rng(0), (np.full(freedoms, -50.0), np.full(freedoms, 50.0))
    particles = np.zeros((120, freedoms), np.float32)
    for _ in range(10):
        found = anneal(particles, lambda p: np.log1p(p * p).sum(-1), np.ones(freedoms), box, Schedule(5), rng)
        particles = found.particles - found.best
    assert particles.std(0).mean() < 0.6  # of the first layer's diffusion
