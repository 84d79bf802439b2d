"""Set Kinetrace up in a virtual environment beside this file, and run it.

    python run.py demo            capture the demo take
    python run.py test            run the tests; further arguments go to pytest
    python run.py build           build the extension's zips into dist/
    python run.py capture ...     or any other kinetrace command

Blender's module needs Python 3.11 (Blender 4.5) or 3.13 (Blender 5.2). One of them is found or fetched.
To choose, put `--python 3.13` before the command.
"""

import ctypes
import hashlib
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VERSIONS = ("3.11", "3.13")
# What Blender's module links against on Linux, and its package for apt, dnf and pacman.
INSTALLERS = ("apt-get install", "dnf install", "pacman -S")
LIBRARIES = {
    "libX11.so.6": ("libx11-6", "libX11", "libx11"),
    "libXext.so.6": ("libxext6", "libXext", "libxext"),
    "libXrender.so.1": ("libxrender1", "libXrender", "libxrender"),
    "libXfixes.so.3": ("libxfixes3", "libXfixes", "libxfixes"),
    "libXi.so.6": ("libxi6", "libXi", "libxi"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
    "libSM.so.6": ("libsm6", "libSM", "libsm"),
    "libICE.so.6": ("libice6", "libICE", "libice"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
}
# Compiles just what Kinetrace imports, in a fraction of pip's time for all. Uncompiled, each start takes seconds more.
COMPILE = """
import importlib, pkgutil, sys
sys.dont_write_bytecode = False
import bpy, kinetrace, scipy.optimize
for module in pkgutil.walk_packages(kinetrace.__path__, "kinetrace."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
import ai_edge_litert.interpreter
"""


def output_of(*command):
    """What the command prints, or nothing if it fails."""
    try:
        return subprocess.check_output([str(word) for word in command], stderr=subprocess.DEVNULL, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def must(command, failure):
    if subprocess.call([str(word) for word in command]):
        sys.exit(failure)


def program(environment, name):
    return environment / "Scripts" / f"{name}.exe" if os.name == "nt" else environment / "bin" / name


def version_of(*python):
    return output_of(*python, "-c", "import sys; print('%d.%d' % sys.version_info[:2])")


def loads(library):
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def check_libraries():
    missing = [library for library in LIBRARIES if sys.platform == "linux" and not loads(library)]
    if missing:
        commands = {
            installer.split()[0]: f"    sudo {installer} {' '.join(LIBRARIES[library][column] for library in missing)}"
            for column, installer in enumerate(INSTALLERS)
        }
        usable = [command for name, command in commands.items() if shutil.which(name)] or commands.values()
        sys.exit("\n".join([f"Blender's module needs {', '.join(missing)}. Install with:", *usable]))


def find_python(version):
    """The command for an installed Python of this version, or None."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    commands = [[sys.executable], [f"python{version}"], ["py", f"-{version}"]]
    commands += [[path] for path in sorted(pyenv.glob(f"versions/{version}.*/bin/python"))]
    return next((command for command in commands if version_of(*command) == version), None)


def create(environment, python):
    must(
        [*python, "-m", "venv", "--clear", environment],
        f"Could not create {environment}. Check that its folder can be written. "
        "On Debian and Ubuntu: sudo apt-get install python3-venv",
    )


def create_with_fetched_python(environment, version):
    print(f"Python {version} is not installed. Fetching it with uv.", flush=True)
    failure = f"Could not fetch Python {version}. Install it from python.org, and run this command again."
    helper = ROOT / ".venv-uv"
    create(helper, [sys.executable])
    must([program(helper, "python"), "-m", "pip", "install", "--quiet", "uv"], failure)
    must(
        [program(helper, "uv"), "venv", "--no-project", "--clear", "--seed", "--python", version, environment], failure
    )


def environment_for(versions):
    """An environment with one of these Pythons: the one already made, else a new one."""
    environments = {version: ROOT / f".venv-{version}" for version in versions}
    for version, environment in environments.items():
        if program(environment, "pip").exists() and version_of(program(environment, "python")) == version:
            return environment
    for version, environment in environments.items():
        python = find_python(version)
        if python:
            create(environment, python)
            return environment
    create_with_fetched_python(environments[versions[0]], versions[0])
    return environments[versions[0]]


def fingerprint():
    """Changes when the checkout is moved or anything that pip installs from it is edited."""
    folders = [ROOT / "assets", *(path.parent for path in ROOT.glob("*/__init__.py"))]
    files = [*ROOT.glob("*.toml"), *ROOT.glob("*.py"), *(path for folder in folders for path in folder.rglob("*.*"))]
    times = [(str(path), path.stat().st_mtime_ns) for path in sorted(files) if path.suffix != ".pyc"]
    return hashlib.sha256(ascii(times).encode()).hexdigest()


def install(environment):
    stamp = environment / "installed.txt"
    if stamp.exists() and stamp.read_text() == fingerprint():
        return
    size = "" if stamp.exists() else " This downloads about 500 MB, once."
    print(f"Installing Kinetrace into {environment.name}.{size}", flush=True)
    python = program(environment, "python")
    # The build would fetch them too, but pip hides what a build says.
    if subprocess.call([str(python), str(ROOT / "tools" / "weights.py")], stdout=subprocess.DEVNULL):
        print(f"Going on without the detector. To add it later: {python} {ROOT / 'tools' / 'weights.py'}", flush=True)
    current = fingerprint()
    must(
        [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", f"{ROOT}[test]"],
        "The installation failed; pip's reason is above. Check the network and the free space, and try again.",
    )
    remedy = "Install the Microsoft Visual C++ Redistributable" if os.name == "nt" else "Install the library named"
    must(
        [python, "-c", "import sys; sys.tracebacklimit = 0; import bpy, cv2, scipy"],
        f"A dependency does not load; the reason is above. {remedy}, or delete {environment}, and try again.",
    )
    output_of(python, "-P", "-c", COMPILE)
    stamp.write_text(current)


def main(arguments):
    running = "%d.%d" % sys.version_info[:2]
    versions = sorted(VERSIONS, key=lambda version: version != running)
    if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
        versions = ["3.11"]  # there is no Blender 5 for Intel Macs
    if arguments[:1] == ["--python"]:
        versions, arguments = arguments[1:2], arguments[2:]
        if not set(versions) & set(VERSIONS):
            sys.exit(f"--python takes {' or '.join(VERSIONS)}.")
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0 if arguments else 2
    check_libraries()
    environment = environment_for(versions)
    install(environment)
    python = str(program(environment, "python"))
    # -P keeps the current folder, which may be the checkout with its `model` and `scene`, off the import path.
    if arguments[0] == "test":
        return subprocess.call([python, "-P", "-m", "pytest", *arguments[1:]], cwd=ROOT)
    if arguments[0] == "build":
        return subprocess.call([python, str(ROOT / "tools" / "build_zips.py"), *arguments[1:]])
    return subprocess.call([str(program(environment, "kinetrace")), *arguments])


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the script of a folder's name
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
