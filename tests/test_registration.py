import bpy
import pytest

import kinetrace

pytestmark = pytest.mark.blender


def ours():
    return sorted(name for name in dir(bpy.types) if name.lower().startswith("kinetrace"))


def test_disabling_leaves_nothing_and_enabling_brings_all_back():
    before = ours()
    kinetrace.unregister()
    try:
        assert ours() == []
        assert not any(hasattr(owner, "kinetrace") for owner in (bpy.types.Scene, bpy.types.Strip, bpy.types.Camera))
    finally:
        kinetrace.register()
    assert ours() == before and "KINETRACE_PT_capture" in before


def test_every_button_and_control_has_a_tooltip():
    operators = [getattr(bpy.ops.kinetrace, name).get_rna_type() for name in dir(bpy.ops.kinetrace)]
    owners = (bpy.types.Scene, bpy.types.Strip, bpy.types.Camera, bpy.types.Object)
    added = [p for owner in owners for p in owner.bl_rna.properties if p.identifier.startswith("kinetrace")]
    groups = [p.fixed_type for p in added if p.type == "POINTER"]
    controls = [p for owner in operators + groups for p in owner.properties if p.is_runtime and not p.is_hidden]
    assert len(operators) > 5 and len(controls) > 20
    assert [
        item.identifier for item in operators + controls if not item.description and item.identifier != "name"
    ] == []
