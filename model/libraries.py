"""Whether the libraries that come with the add-on can be loaded, and what to do if not."""

from importlib import import_module

# Each module, a name that a whole copy of it has, and its package's name.
_NEEDED = (("cv2", "VideoCapture", "OpenCV"), ("scipy", "show_config", "SciPy"))


def library_problem() -> str:
    """The cause and the remedy, or ""."""
    for module, part, name in _NEEDED:
        try:
            getattr(import_module(module), part)  # removing a library can leave its empty folder behind
        except (ImportError, OSError, AttributeError) as error:
            return _explained(name, error)
    return ""


def _explained(name: str, error: Exception) -> str:
    cause = (str(error).strip().splitlines() or [type(error).__name__])[-1].rstrip(".")
    reinstall = (
        f"Uninstall Kinetrace, restart Blender and install it again: removing another extension that has {name} "
        "removes Kinetrace's too. Outside Blender, install Kinetrace again with pip."
    )
    if name == "OpenCV" and "DLL load failed" in cause:
        return (
            f"Kinetrace cannot load OpenCV ({cause}). On Windows N, add the Media Feature Pack under Settings > "
            f"Optional features, and restart. If that does not help: {reinstall}"
        )
    return f"Kinetrace cannot load {name} ({cause}). {reinstall}"
