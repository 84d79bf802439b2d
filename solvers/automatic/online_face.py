"""A face in one camera, online. Its skull and its neutral expression are learnt from what has been seen so far."""

from collections import deque

import numpy as np

from ...model.arrays import Array
from ...model.landmarks import SeenPoints
from . import online_tuning
from .face import tuning
from .face.alignment import own_shape
from .face.expressions import expressions
from .face.measures import LIDS
from .face.neutral import Neutral
from .face.solver import Reading


class OnlineFace:
    def __init__(self) -> None:
        self._meshes: list[Array] = []
        self._skull = np.zeros(0)
        self._samples: deque[tuple[Array, Array, Array]] = deque(maxlen=online_tuning.FACE_SAMPLES)
        self._neutral: Neutral | None = None
        self._sampled = self._learnt = -np.inf

    def step(self, time: float, seen: SeenPoints, middle: Array) -> tuple[Array, dict[str, float], float] | None:
        """The head's turn in the world, the expression and the confidence. `middle` is about where the face is."""
        if not seen.found.any():
            return None
        if len(self._meshes) < online_tuning.SKULL_SAMPLES:
            self._meshes.append(seen.solid(middle[None])[0, 0])
            self._skull, self._learnt = own_shape(np.array(self._meshes)), -np.inf
        read = Reading.of(seen, middle[None], self._skull)
        values, weights, away = read.values[0, 0], read.weights[0, 0], read.away[0, 0]
        if not weights.any():
            return None
        if time - self._sampled >= 1 / online_tuning.FACE_SAMPLE_RATE:
            self._samples.append((values, weights, away))
            self._sampled = time
        if self._neutral is None or time - self._learnt > online_tuning.NEUTRAL_EVERY:
            columns = [np.array(column) for column in zip(*self._samples, strict=True)]
            self._neutral = Neutral.found(columns[0], columns[1], columns[2], online_tuning.FACE_SAMPLE_RATE)
            self._learnt = time
        levels = self._neutral.at(away)
        changes = (values - levels) * (weights > 0)
        changes -= changes.clip(-read.noise[0, 0], read.noise[0, 0])
        found = expressions(changes, np.maximum(levels[LIDS], 2 * tuning.AT_REST))
        confidence = float(read.sure[0, 0] * (weights > 0).mean())
        return read.turns[0, 0], {name: float(value) for name, value in found.items()}, confidence
