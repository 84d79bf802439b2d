"""Loads and runs a .tflite network: in LiteRT where that imports, and otherwise in OpenCV, which is slower."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from .pruning import pruned

# OpenCV fills its table of operators in the first load, unguarded, and `_without_stderr` is for one thread at a time.
_LOADING = threading.Lock()
_CORES = threading.Semaphore(os.cpu_count() or 1)  # more runs at once would only take more memory
_REMEDY = "Install the add-on again."

Run = Callable[[Array], list[Array]]


class UnsupportedNetworkError(KinetraceError):
    """The runtime of this computer lacks one of a network's operators."""


@cache
def litert() -> Any:
    """LiteRT's interpreter class, or None: there is no wheel for Intel Macs."""
    try:
        from ai_edge_litert.interpreter import Interpreter
    except (ImportError, OSError):
        return None
    return Interpreter


class Network:
    """One square picture in, the named outputs out, each flat. Any threads may call it at once, on one core each.

    `levels` are the input's values for black and for white. `remedy` ends the message about a file that will not do.
    """

    def __init__(
        self,
        weights: Path,
        side: int,
        outputs: Sequence[str],
        levels: tuple[float, float] = (0.0, 1.0),
        remedy: str = _REMEDY,
    ) -> None:
        self._side, self._outputs, self._levels = side, tuple(outputs), levels
        try:
            self._model = pruned(weights.read_bytes(), outputs)
            self._idle = [self._load()]
        except OSError as error:
            raise KinetraceError(f"{weights}: cannot be read ({error.strerror}). {remedy}") from error
        except (ValueError, RuntimeError) as error:
            raise KinetraceError(f"{weights}: this is not the pose detector's model. {remedy}") from error
        except (cv2.error, AttributeError) as error:
            raise UnsupportedNetworkError(
                f"OpenCV {cv2.__version__} cannot read {weights.name}. Use OpenCV 4.11 or later, or install LiteRT."
            ) from error

    def __call__(self, crop: Array) -> list[Array]:
        """`crop` is (side, side, 3), BGR, from 0 to 255."""
        black, white = self._levels
        values = np.multiply(cv2.cvtColor(crop, cv2.COLOR_BGR2RGB), (white - black) / 255, dtype=np.float32)
        if black:
            values += black
        with _CORES:
            try:
                run = self._idle.pop()
            except IndexError:
                run = self._load()
            try:
                return [output.ravel() for output in run(values[None])]
            finally:
                self._idle.append(run)

    def _load(self) -> Run:
        with _LOADING, _without_stderr():
            return self._in_litert() if litert() else self._in_opencv()

    def _in_litert(self) -> Run:
        interpreter = litert()(model_content=self._model, num_threads=1)
        interpreter.allocate_tensors()
        (given,), outputs = interpreter.get_input_details(), interpreter.get_output_details()
        if tuple(given["shape"]) != (1, self._side, self._side, 3):
            raise ValueError("the input is of another size")

        def run(values: Array) -> list[Array]:
            interpreter.set_tensor(given["index"], values)
            interpreter.invoke()
            return [interpreter.get_tensor(output["index"]) for output in outputs]

        return run

    def _in_opencv(self) -> Run:
        net = cv2.dnn.readNetFromTFLite(np.frombuffer(self._model, np.uint8))

        def run(values: Array) -> list[Array]:
            net.setInput(np.ascontiguousarray(values.transpose(0, 3, 1, 2)))
            # OpenCV keeps pictures with their channels first.
            return [each.transpose(0, 2, 3, 1) if each.ndim == 4 else each for each in net.forward(self._outputs)]

        return run


@contextmanager
def _without_stderr() -> Iterator[None]:
    """LiteRT announces its first load there, with no switch for that, and OpenCV each operator that it lacks."""
    try:
        kept = os.dup(2)
    except OSError:  # a window without a console
        yield
        return
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
