import sys
import types

import bpy
import pytest

import kinetrace

pytestmark = pytest.mark.blender


class WindowsN:
    def find_spec(self, name, *_):
        if name == "cv2":
            raise ImportError("DLL load failed while importing cv2: The specified module could not be found.")


@pytest.mark.parametrize(
    ("fault", "remedy"),
    [("removed", "install it again"), ("emptied", "install it again"), ("DLL", "Media Feature Pack")],
)
def test_enabling_without_opencv_gives_the_remedy_and_no_traceback(capsys, fault, remedy):
    kinetrace.unregister()
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(sys.modules, "cv2", types.ModuleType("cv2") if fault == "emptied" else None)
            if fault == "DLL":
                patch.delitem(sys.modules, "cv2")
                patch.setattr(sys, "meta_path", [WindowsN(), *sys.meta_path])
            kinetrace.register()
        said = capsys.readouterr().err
        assert "cannot load OpenCV" in said and remedy in said and said.count("\n") == 1
        assert hasattr(bpy.types, "KINETRACE_PT_missing_library")
    finally:
        kinetrace.unregister()
        kinetrace.register()
    assert not hasattr(bpy.types, "KINETRACE_PT_missing_library")
