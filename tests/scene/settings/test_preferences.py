import bpy
import pytest

from kinetrace.pipeline.observe import detection
from kinetrace.scene.settings import preferences
from kinetrace.scene.settings.scene_settings import read_settings
from kinetrace.scene.take.survey import survey

pytestmark = pytest.mark.blender


@pytest.fixture
def chosen():
    """The preferences, as enabling the add-on makes them."""
    add_ons = bpy.context.preferences.addons
    add_ons.new().module = preferences.ADD_ON
    yield preferences.preferences()
    add_ons.remove(add_ons[preferences.ADD_ON])


def test_the_users_weights_stand_in_for_missing_ones(chosen, tmp_path, monkeypatch):
    monkeypatch.setattr(detection, "BUNDLED_WEIGHTS", tmp_path / "none.tflite")
    bpy.ops.kinetrace.load_demo()
    scene = bpy.context.scene
    for clip in bpy.data.movieclips:
        for track in clip.tracking.tracks:
            track.markers[0].mute = True
    assert survey(scene).next_step == detection.NO_WEIGHTS

    chosen.model = str(tmp_path / "mine.tflite")
    assert "mine.tflite: there is no such file" in survey(scene).next_step
    (tmp_path / "mine.tflite").write_text("not a network")
    assert survey(scene).next_step == "Press Capture." and read_settings(scene).model == chosen.model
    with pytest.raises(RuntimeError, match="mine.tflite"):
        bpy.ops.kinetrace.capture()
    with pytest.raises(RuntimeError, match="other.tflite: there is no such file"):
        bpy.ops.kinetrace.capture(model=str(tmp_path / "other.tflite"))
