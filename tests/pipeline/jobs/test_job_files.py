from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from kinetrace.model.body import Body
from kinetrace.model.camera import Camera
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.model.settings import Settings
from kinetrace.model.skeleton import Skeleton
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.jobs import job_files


def assert_same(a, b):
    assert type(a) is type(b)
    if is_dataclass(a):
        assert_same(*({field.name: getattr(each, field.name) for field in fields(each)} for each in (a, b)))
    elif isinstance(a, dict):
        assert_same(list(a.items()), list(b.items()))
    elif isinstance(a, list | tuple):
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    elif isinstance(a, np.ndarray):
        np.testing.assert_array_equal(a, b, strict=True)
    else:
        assert a == b


def test_takes_settings_and_motions_arrive_unchanged(tmp_path):
    camera = Camera((64, 48), (50.1, 50.2), (31.5, 23.5), np.eye(3), np.array([0.1, 0.2, 3]))
    marks = no_marks(2)
    marks[1, 3] = (1 / 3, 7)
    shot = Shot("手机 4", Media(("/a b/Zoë.mp4",), 0.25, 2.0), (64, 48), (camera,), marks, Media(("room.png",)))
    body = Body.standard()
    poses, confidence = Pose.stack([Pose.rest(body)] * 2), np.array([1, 0.3], np.float32)
    motion = Motion(body, poses, confidence, 29.97, 1, {"kind": (camera, camera)}, "good", ("A note.",))
    sent = {"take": Take("t", (shot,), 2, 29.97), "settings": Settings(locked=("neck",)), 3: [motion, None]}
    job_files.save(tmp_path / "job", sent)
    assert_same(job_files.load(tmp_path / "job"), sent)


def test_other_skeletons_parts_expressions_and_actors_arrive_unchanged(tmp_path):
    def resting(body, **more):
        return Motion(body, Pose.stack([Pose.rest(body)] * 20), np.ones(20), 30.0, **more)

    plain = Body.standard()
    fingered = Skeleton(HUMAN.table | {"finger.L": replace(HUMAN.table["hand.L"], parent="hand.L")})
    parts, expressions = {"arm.L": np.linspace(0, 1, 20)}, {"jawOpen": np.linspace(1, 0, 20)}
    sent = resting(replace(plain, skeleton=fingered), parts=parts, expressions=expressions, others=(resting(plain),))
    job_files.save(tmp_path / "job", sent)
    arrived = job_files.load(tmp_path / "job")
    assert_same(arrived, sent)
    assert arrived.poses.skeleton == fingered and arrived.others[0].body.skeleton is HUMAN


@pytest.mark.parametrize("value", [print, np.array([{}]), {1, 2}])
def test_what_would_need_pickling_is_refused(tmp_path, value):
    with pytest.raises(TypeError, match="not plain data"):
        job_files.save(tmp_path / "job", value)
