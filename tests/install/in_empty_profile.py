"""Run by a Python that has bpy but neither scipy nor OpenCV: installs a zip, uses it, and prints what it saw."""

import importlib
import importlib.util
import json
import os
import sys
import threading
import time

import bpy

MODULE = "bl_ext.user_default.kinetrace"


def traces():
    """Everything that an add-on can attach to Blender or to the process."""
    types = {name: getattr(bpy.types, name) for name in dir(bpy.types)}
    found = [f"type {name}" for name in types if "kinetrace" in name.lower()]
    found += [f"operator {name}" for name in dir(bpy.ops.kinetrace)]
    for name, kind in types.items():
        properties = kind.bl_rna.properties.keys() if hasattr(kind, "bl_rna") else ()
        found += [f"property {name}.{key}" for key in properties if "kinetrace" in key]
        additions = getattr(getattr(kind, "draw", None), "_draw_funcs", ())
        found += [f"entry in {name}" for draw in additions if MODULE in draw.__module__]
    for name in dir(bpy.app.handlers):
        if isinstance(handlers := getattr(bpy.app.handlers, name), list):
            found += [f"handler {name}" for handler in handlers if MODULE in handler.__module__]
    keymaps = getattr(bpy.context.window_manager.keyconfigs.addon, "keymaps", ())
    found += [f"key {i.idname}" for keymap in keymaps for i in keymap.keymap_items if "kinetrace" in i.idname]
    found += [f"thread {thread.name}" for thread in threading.enumerate() if thread != threading.main_thread()]
    return sorted(found + [f"variable {name}" for name in os.environ if "KINETRACE" in name])


def own(name):
    return importlib.import_module(f"{MODULE}.{name}")


def start_capture():
    """What a click on Capture starts. The bpy module cannot run a modal operator."""
    scene, job = bpy.context.scene, own("pipeline.jobs.job")
    take, settings = (
        own("scene.take.take_reader").read_take(scene),
        own("scene.settings.scene_settings").read_settings(scene),
    )
    return take, job.Job(job.Request("jobs.tasks.capture_and_preview", take, settings))


def main(package):
    seen = {"already there": [name for name in ("cv2", "scipy", "kinetrace") if importlib.util.find_spec(name)]}
    bpy.ops.extensions.package_install_files(filepath=package, repo="user_default", enable_on_install=True)
    seen["enabled"] = traces()
    seen["libraries"] = [importlib.import_module(name).__file__ for name in ("cv2", "scipy")]
    seen["libraries"].append(sys.modules[own("vision.networks.runtime").litert().__module__].__file__)
    seen["weights"] = str(own("pipeline.observe.detection").weights_for(own("model.settings").Settings()))

    bpy.ops.kinetrace.load_demo()
    take, job = start_capture()
    while not job.finished():
        time.sleep(0.2)
    own("scene.rig.results").write_capture(bpy.context.scene, take, job.result())
    job.close()
    scene, rig = bpy.context.scene, bpy.context.scene.kinetrace.rig
    seen["ankles"] = []
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        seen["ankles"].append([(rig.matrix_world @ rig.pose.bones[f"foot.{side}"].head)[:] for side in "LR"])

    job = own("operators.base").Activity.job = start_capture()[1]
    bpy.ops.preferences.addon_disable(module=MODULE)
    seen["disabled"] = traces() + ["worker"] * (job.process.poll() is None) + ["job folder"] * job.folder.exists()
    bpy.ops.preferences.addon_enable(module=MODULE)
    seen["enabled again"] = traces()
    seen["rig kept"] = scene.kinetrace.rig == rig
    print("SEEN", json.dumps(seen), flush=True)


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    finally:  # bpy hangs at exit while classes are registered
        if sys.exception():
            sys.excepthook(*sys.exc_info())
        sys.stderr.flush()
        os._exit(int(sys.exception() is not None))
