"""Lags between recordings of the same sound, by whitened cross-correlation (after Knapp and Carter)."""

from itertools import combinations

import numpy as np
import scipy

from ....model.arrays import Array
from .clock import Lag

SOUND_RATE = 8000  # samples a second
_BAND = (120, 3600)  # hertz: above rumble, and below what resampling spoils
_BIN = 4  # hertz over which loudness is evened out; narrow, so that a hum is not mistaken for a beat
_SHORTEST = 0.5  # seconds of sound
_ECHO = 0.2  # seconds around the best lag within which other peaks are its echoes
_ABOVE_NOISE, _ABOVE_RIVAL = 7.0, 1.4


def sound_lags(sounds: list[Array | None]) -> list[Lag]:
    """For the pairs of mono recordings that clearly match at one lag. None stands for a silent clip."""
    heard = {
        clip: sound
        for clip, sound in enumerate(sounds)
        if sound is not None and len(sound) > _SHORTEST * SOUND_RATE and np.ptp(sound) > 0
    }
    if len(heard) < 2:
        return []
    size = scipy.fft.next_fast_len(2 * max(len(sound) for sound in heard.values()), real=True)
    spectra = {clip: _whitened(sound, size) for clip, sound in heard.items()}
    lags = []
    for first, second in combinations(heard, 2):
        # A microphone may be wired either way round.
        match = np.abs(np.roll(scipy.fft.irfft(spectra[first] * spectra[second].conj(), size), len(heard[second])))
        match = match[: len(heard[first]) + len(heard[second])]
        best, reach = int(match.argmax()), int(_ECHO * SOUND_RATE)
        peak, noise = float(match[best]), float(np.sqrt(np.mean(match**2)))
        match[max(best - reach, 0) : best + reach] = 0
        if peak > _ABOVE_NOISE * noise and peak > _ABOVE_RIVAL * match.max():
            trust = peak / max(float(match.max()), 1e-3 * peak)
            lags.append(Lag(first, second, (best - len(heard[second])) / SOUND_RATE, trust))
    return lags


def _whitened(sound: Array, size: int) -> Array:
    # The ends fade, or the step at which each recording starts would match that of every other.
    edge = np.arange(len(sound), dtype=np.float32)
    fade = np.minimum(np.minimum(edge, edge[::-1]) / (0.02 * SOUND_RATE), 1)
    spectrum = scipy.fft.rfft((sound - sound.mean()).astype(np.float32) * fade, size)
    width = max(size * _BIN // SOUND_RATE, 1)
    starts = np.arange(0, len(spectrum), width)
    power = np.add.reduceat(np.abs(spectrum).astype(float) ** 2, starts) / width
    hertz = starts * SOUND_RATE / size
    gain = ((hertz > _BAND[0]) & (hertz < _BAND[1])) / np.sqrt(power + 1e-7 * power.mean() + 1e-30)
    return spectrum * np.repeat(gain.astype(np.float32), width)[: len(spectrum)]
