"""OpenCV's process-wide state, when several cameras' threads reach it at once."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import cv2

from kinetrace.vision.networks import runtime
from kinetrace.vision.networks.body import BodyNetwork
from kinetrace.vision.video.index import quiet_opencv


def test_detectors_are_loaded_one_at_a_time(weights, monkeypatch):
    read, together, loading, crowds = cv2.dnn.readNetFromTFLite, threading.Barrier(3), [], []

    def watched(data):
        loading.append(data)
        time.sleep(0.05)  # lets the others in, if nothing keeps them out
        crowds.append(len(loading))
        loading.pop()
        return read(data)

    def load(_):
        together.wait()
        BodyNetwork(weights)

    monkeypatch.setattr(runtime, "litert", lambda: None)
    monkeypatch.setattr(cv2.dnn, "readNetFromTFLite", watched)
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(load, range(3)))
    assert crowds == [1, 1, 1]


def test_opencv_speaks_again_when_the_last_of_overlapping_silences_ends():
    logging = getattr(cv2.utils, "logging", cv2)
    before = logging.getLogLevel()
    first, second = quiet_opencv(), quiet_opencv()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    between = logging.getLogLevel()
    second.__exit__(None, None, None)
    assert between == 0 < before == logging.getLogLevel()
