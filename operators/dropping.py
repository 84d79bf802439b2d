"""Clips that are dropped on the viewport are imported as a take. Blender offers a drop by the files' endings alone."""

from ..scene.versions import Data, FileHandler
from ..vision.video.media_files import VIDEO_ENDINGS

if FileHandler:

    class KINETRACE_FH_take(FileHandler):
        bl_label = "Kinetrace Take"
        bl_import_operator = "kinetrace.import_take"
        bl_file_extensions = ";".join(VIDEO_ENDINGS)

        @classmethod
        def poll_drop(cls, context: Data) -> bool:
            return context.area is not None and context.area.type == "VIEW_3D"

    CLASSES = (KINETRACE_FH_take,)
