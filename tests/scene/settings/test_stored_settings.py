import bpy
import pytest

from kinetrace.model.human import HUMAN
from kinetrace.model.settings import HEIGHT_RANGE, SOLVERS, THRESHOLD_RANGE, Settings
from kinetrace.scene.settings.scene_settings import read_settings, write_settings

pytestmark = pytest.mark.blender


def test_a_new_scene_has_every_setting_at_its_default():
    assert read_settings(bpy.context.scene) == Settings()


@pytest.mark.parametrize("end", [0, 1])
def test_settings_survive_saving_even_at_their_limits(tmp_path, end):
    settings = Settings(
        solver=list(SOLVERS)[-1],
        height=HEIGHT_RANGE[end],
        threshold=THRESHOLD_RANGE[end],
        seed=7,
        detector=False,
        quality="fine",
        hands="on",
        face="off",
        neutral_frame=12,
        actors=[0, 8][end],
        other_heights=(0, HEIGHT_RANGE[end]),
        particles=33,
        layers=2,
        locked=("neck", HUMAN.bones[-1]),
        left_out=("leg.L", "leg.R"),
    )
    write_settings(bpy.context.scene, settings)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    assert read_settings(bpy.context.scene) == settings
    assert read_settings(bpy.context.scene, seed=1).seed == 1


def test_the_numbers_that_files_store_stay_as_they_are():
    stored = bpy.context.scene.kinetrace.bl_rna.properties

    def numbers(name):
        return {item.identifier: item.value for item in stored[name].enum_items}.items()

    assert numbers("solver") >= {"auto": 0, "twist": 1}.items()
    assert numbers("quality") >= {"draft": 0, "normal": 1, "fine": 2}.items()
    assert numbers("hands") == numbers("face") >= {"auto": 0, "on": 1, "off": 2}.items()
    assert numbers("locked") >= {"hips": 1, "shoulder.L": 1 << 5, "toe.R": 1 << 20}.items()
    assert numbers("left_out") >= {"arm.L": 1, "arm.R": 2, "leg.L": 4, "leg.R": 8}.items()
