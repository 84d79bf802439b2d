from dataclasses import replace

import numpy as np
import pytest
from awkward_rigs import walk, write_bvh

from kinetrace.formats.bvh import read_bvh
from kinetrace.model.errors import KinetraceError
from kinetrace.model.pose import place
from kinetrace.pipeline.take.references import read_bvh_references
from kinetrace.solvers.footing import contacts


@pytest.mark.parametrize(("scale", "junk"), [(100, 0), (1, 1), (1 / 0.0254, 3), (5, 1)])
def test_units_axes_floor_and_junk_frames_are_undone(tmp_path, scale, junk):
    motion = walk()
    raised = replace(motion, poses=motion.poses.carried(np.eye(3), np.array([0, 0, 0.1])))
    (reference,), notes = read_bvh_references(write_bvh(tmp_path / "stroll.bvh", raised, scale, junk))
    assert (reference.name, reference.rate, notes) == ("stroll", 30, [])
    assert place(reference.body, reference.poses).heads == pytest.approx(motion.heads(), abs=0.005)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n{", " {").replace(" ", "\t").encode("utf-8-sig"),
        lambda text: text.replace(".", ",").replace(",L", ".L").replace(",R", ".R").encode(),
    ],
)
def test_other_editors_and_locales_give_the_same_motion(tmp_path, saved):
    plain, other = write_bvh(tmp_path / "a.bvh", walk(5)), tmp_path / "b.bvh"
    other.write_bytes(saved(plain.read_text()))
    assert read_bvh(other).rig.names == read_bvh(plain).rig.names
    assert read_bvh(other).matrices == pytest.approx(read_bvh(plain).matrices)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-40], "values follow"),
        (lambda text: text.replace("}\n", "", 1), "braces"),
        (lambda text: text.replace("Time: 0.033333", "Time: 0"), "Frame Time is 0"),
        (lambda text: text[:-9] + " nan\n", "not numbers"),
        (lambda text: "", "lacks HIERARCHY"),
    ],
)
def test_a_damaged_file_is_named_with_its_fault(tmp_path, damage, message):
    path = write_bvh(tmp_path / "a.bvh", walk(5))
    path.write_text(damage(path.read_text()))
    with pytest.raises(KinetraceError, match=f"a.bvh.*{message}"):
        read_bvh(path)


def test_a_folder_skips_what_is_not_humanoid_and_says_so(tmp_path):
    (tmp_path / "more").mkdir()
    for path in (tmp_path / "walk.bvh", tmp_path / "more" / "walk.BVH"):
        write_bvh(path, walk(9))
    ball = "HIERARCHY ROOT ball\n{ OFFSET 0 0 0 CHANNELS 1 Yposition }\nMOTION\nFrames: 2\nFrame Time: 0.1\n1\n2\n"
    (tmp_path / "ball.bvh").write_text(ball)
    references, (note,) = read_bvh_references(tmp_path)
    assert [reference.name for reference in references] == ["walk", "walk (2)"]
    assert "ball.bvh" in note and "not a humanoid" in note


def test_recorded_clips_on_two_skeletons_stand_on_the_floor_from_their_first_frame(shared):
    references, notes = read_bvh_references(shared / "library")
    assert len(references) == 8 and not notes
    for reference in references:
        placed = place(reference.body, reference.poses)
        assert 1.4 < reference.body.height < 1.9
        assert abs(np.percentile(contacts.sole_heights(reference.body, placed).min(1), 15)) < 0.04
        assert np.linalg.norm(placed.heads[1] - placed.heads[0], axis=-1).max() * reference.rate < 10
