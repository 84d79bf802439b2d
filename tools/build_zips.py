"""Builds the extension's zips with Blender's own builder, and has Blender's validator check each."""

import argparse
import importlib.util
import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import weights

ROOT = Path(__file__).resolve().parents[1]
# Blender's name for each platform, and the newest wheels that it may have.
PLATFORMS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_13_0_arm64",),
    "macos-x64": ("macosx_13_0_x86_64",),
}
# Each with the Python that it is for. OpenCV's one wheel serves both, and numpy comes with Blender.
WHEELS = [("opencv-python-headless==4.11.0.86", "3.11"), ("scipy==1.15.3", "3.11"), ("scipy==1.17.1", "3.13")]
# Its interpreter imports numpy alone of all that it declares. There is none for Intel Macs, where OpenCV stands in.
LITERT = [("ai-edge-litert==2.4.1", "3.11"), ("ai-edge-litert==2.4.1", "3.13")]
FLAVOURS = ("full", "no-weights")
WHEEL_CACHE = ROOT / ".wheels"


class BuildError(Exception):
    """Its text is the cause and the remedy."""


def build(platform: str, flavour: str, output: Path) -> Path:
    """One validated zip in the folder `output`."""
    needed = WHEELS if platform == "macos-x64" else WHEELS + LITERT
    try:
        wheels = [_wheel(requirement, python, platform) for requirement, python in needed]
        if flavour == "full":
            weights.fetch()
    except weights.FetchError as error:
        raise BuildError(f"{error}. Check the network, and try again.") from error
    text = (ROOT / "blender_manifest.toml").read_text(encoding="utf-8")
    name = "{id}-{version}".format_map(tomllib.loads(text))
    target = output / f"{name}-{platform}{'' if flavour == 'full' else f'-{flavour}'}.zip"
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, target.name)
        stage(source, flavour)
        (source / "wheels").mkdir()
        for wheel in wheels:
            shutil.copy(wheel, source / "wheels")
        names = [wheel.name for wheel in wheels]
        (source / "blender_manifest.toml").write_text(manifest(text, platform, flavour, names), encoding="utf-8")
        _extension_tool("build", "--source-dir", str(source), "--output-filepath", str(built))
        _extension_tool("validate", str(built))
        shutil.move(built, target)
    return target


def stage(folder: Path, flavour: str) -> None:
    """Copies what pip installs, so that nothing else that lies in the checkout can get into a zip."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folder.mkdir()
    for name in (*project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"], "LICENSE"):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        else:
            shutil.copy(ROOT / name, folder)
    detector = folder / weights.FOLDER.relative_to(ROOT)
    if flavour != "full" and detector.exists():
        shutil.rmtree(detector)


def manifest(text: str, platform: str, flavour: str, wheels: list[str]) -> str:
    """The checkout's manifest with this zip's platform, wheels and licences."""
    licences = tomllib.loads(text)["license"] + ["SPDX:Apache-2.0"] * (flavour == "full")
    keys = {"license": licences, "platforms": [platform], "wheels": [f"./wheels/{name}" for name in wheels]}
    lines = "\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
    return re.sub(r"(?m)^license = .*$", lines, text)


def _wheel(requirement: str, python: str, platform: str) -> Path:
    target = ("--python-version", python, *(f"--platform={tag}" for tag in PLATFORMS[platform]))
    return weights.download_wheel(requirement, target, WHEEL_CACHE / f"{requirement}-{python}-{platform}")


def _extension_tool(*arguments: str) -> None:
    """What `blender --command extension` runs. It comes with the bpy module, and needs only plain Python."""
    spec = importlib.util.find_spec("bpy")
    folder = Path(spec.origin).parent if spec and spec.origin else None
    tool = folder and next(folder.glob("**/bl_pkg/cli/blender_ext.py"), None)
    if not tool:
        raise BuildError("Blender's module is not installed for this Python. Use: python run.py build")
    command = [sys.executable, "-X", "utf8", str(tool), *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        raise BuildError(f"Blender's '{arguments[0]}' failed:\n{done.stdout}{done.stderr}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python run.py build", description=__doc__)
    parser.add_argument("--platform", choices=PLATFORMS, action="append", help="default: all")
    parser.add_argument("--flavour", choices=FLAVOURS, action="append", help="default: both")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", metavar="FOLDER", help="default: dist")
    options = parser.parse_args()
    try:
        for platform in options.platform or PLATFORMS:
            for flavour in options.flavour or FLAVOURS:
                path = build(platform, flavour, options.output)
                print(f"{path}: {path.stat().st_size / 1e6:.0f} MB, valid", flush=True)
    except (BuildError, OSError) as error:
        sys.exit(f"The zips were not built: {error}")


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the script of a folder's name
    main()
