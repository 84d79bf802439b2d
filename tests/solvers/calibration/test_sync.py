import numpy as np
import pytest
from scipy import signal
from seeded_rigs import filmed, performance, rig

from kinetrace.solvers.calibration.sync.clock import Lag, join, on_majority_clock
from kinetrace.solvers.calibration.sync.motion import motion_shifts
from kinetrace.solvers.calibration.sync.sound import SOUND_RATE, sound_lags

QUARTER_FRAME = 0.25 / 60


def room_sound(seed):
    """Footfalls and voices: bursts of noise at odd moments, for 12 s."""
    rng = np.random.default_rng(seed)
    hits = (rng.random(12 * SOUND_RATE) < 3 / SOUND_RATE) * rng.uniform(0.3, 1, 12 * SOUND_RATE)
    return signal.lfilter([1], [1, -0.997], hits) * rng.normal(size=len(hits))


def recorded(sound, start, seconds, seed):
    """With a room's echoes and reverberation, a cheap microphone, mains hum, and noise as loud as the sound."""
    rng = np.random.default_rng(seed)
    response = 0.04 * rng.normal(size=SOUND_RATE // 3) * np.exp(-np.arange(SOUND_RATE // 3) / 600)
    response[0], response[rng.integers(100, 1200, 3)] = 1, (0.6, -0.5, 0.4)
    heard = signal.lfilter([1], [1, -rng.uniform(0, 0.7)], signal.fftconvolve(sound, response))
    heard = heard[round(start * SOUND_RATE) :][: round(seconds * SOUND_RATE)]
    hum = 3 * np.sin(2 * np.pi * 150 * np.arange(len(heard)) / SOUND_RATE + seed)
    return rng.choice([-0.1, 2]) * (heard + heard.std() * (rng.normal(size=len(heard)) + hum))


@pytest.mark.parametrize("seed", range(4))
def test_sound_gives_known_offsets_through_noise_and_echo(seed):
    starts = np.random.default_rng(seed).uniform(0, 3, 4)
    sounds = [recorded(room_sound(seed), start, 6 + clip, 10 * seed + clip) for clip, start in enumerate(starts)]
    shifts, groups = join(4, sound_lags(sounds), 0.03)
    assert len(set(groups)) == 1
    assert shifts - shifts[0] == pytest.approx(starts - starts[0], abs=QUARTER_FRAME)


def test_silence_other_sound_and_a_metronome_match_nothing():
    sound = room_sound(0)
    assert sound_lags([sound, None, np.zeros(SOUND_RATE), recorded(room_sound(1), 0, 8, 1), sound[:100]]) == []
    ticks = np.tile(np.pad(np.random.default_rng(0).normal(size=200), (0, 3800)), 20)
    assert sound_lags([ticks, ticks[1000:]]) == []


def test_one_wrong_pair_is_outvoted():
    starts = [0, 1, 2.5, 4]
    lags = [Lag(a, b, starts[b] - starts[a], 2) for a in range(4) for b in range(a + 1, 4)]
    lags[0] = Lag(0, 1, 7, 9)
    shifts, _ = join(4, lags, 0.03)
    assert shifts - shifts[0] == pytest.approx(starts)


def test_the_majority_stays_and_sets_the_beat():
    assert on_majority_clock(np.array([0, 5.1, 5.0, 4.95]), np.zeros(4), 0.25).tolist() == [-5, 0, 0, 0]
    assert on_majority_clock(np.array([0, 3.4, 7.4, 9.4]), np.zeros(4), 0.25) == pytest.approx([-3.4, 0, 4, 6])


@pytest.mark.parametrize("starts", [(0, 1.21), (0.87, 0, 1.55), (0, 0, 0)])
def test_motion_gives_known_offsets(starts):
    shifts, _ = motion_shifts(filmed(rig(len(starts)), performance(1), starts, seconds=4))
    assert shifts - shifts[0] == pytest.approx(np.subtract(starts, starts[0]), abs=0.25 / 30)
