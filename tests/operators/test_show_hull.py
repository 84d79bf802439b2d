import bpy
import numpy as np
import pytest
from hull_scenes import write_tiled_take

from kinetrace.model.hull import HullFilm
from kinetrace.pipeline.jobs import job_files

pytestmark = pytest.mark.blender


def shown_at(frame):
    bpy.context.scene.frame_set(frame)
    mesh = bpy.data.objects["Hull"].evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return np.array([vertex.co for vertex in mesh.vertices])


def inventory():
    return [
        sorted(blocks.keys())
        for blocks in (bpy.data.objects, bpy.data.meshes, bpy.data.node_groups, bpy.data.materials)
    ]


def test_the_hull_is_one_animated_object_that_leaves_no_trace(tmp_path):
    truth = write_tiled_take(tmp_path / "take", frames=8, marked=())
    bpy.ops.kinetrace.import_take(filepath=str(tmp_path / "take"))
    before, start = inventory(), bpy.context.scene.frame_start
    assert not bpy.ops.kinetrace.remove_hull.poll()
    for _ in range(2):
        bpy.ops.kinetrace.show_hull()
    assert set(bpy.data.objects.keys()) - set(before[0]) == {"Hull"}
    travel = shown_at(start + 7).mean(0) - shown_at(start).mean(0)
    assert travel == pytest.approx(truth.poses.root[7] - truth.poses.root[0], abs=0.04)
    assert np.ptp(shown_at(start)[:, 2]) == pytest.approx(truth.body.height, abs=0.12)
    assert len(shown_at(start + 8)) == 0
    bpy.ops.kinetrace.remove_hull()
    assert inventory() == before


def test_two_cameras_are_refused_and_nothing_is_added(tmp_path):
    write_tiled_take(tmp_path / "take", cameras=2, frames=2)
    bpy.ops.kinetrace.import_take(filepath=str(tmp_path / "take"))
    before = inventory()
    with pytest.raises(RuntimeError, match="at least 3 fixed, calibrated cameras"):
        bpy.ops.kinetrace.show_hull()
    assert inventory() == before


def test_a_film_comes_back_from_the_worker(tmp_path):
    film = HullFilm(np.ones((30, 3), np.float32), np.zeros((30, 2), np.int32), np.ones(30, bool), 0.02, ("A note.",))
    job_files.save(tmp_path / "film", film)
    loaded = job_files.load(tmp_path / "film")
    assert np.array_equal(loaded.centres, film.centres)
    assert (loaded.mended.dtype, loaded.notes) == (bool, film.notes)
