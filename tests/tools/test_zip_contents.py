import tomllib

import build_zips
import pytest


@pytest.mark.parametrize("flavour", build_zips.FLAVOURS)
def test_only_the_full_flavour_has_the_weights_and_their_licence(tmp_path, weights, flavour):
    build_zips.stage(source := tmp_path / "source", flavour)
    text = (source / "blender_manifest.toml").read_text(encoding="utf-8")
    manifest = tomllib.loads(build_zips.manifest(text, "macos-x64", flavour, ["a.whl"]))
    assert (manifest["platforms"], manifest["wheels"]) == (["macos-x64"], ["./wheels/a.whl"])
    detector = {path.name for path in source.glob("assets/detector/*")}
    assert detector == ({name.rpartition("/")[2] for name in build_zips.weights.FILES} if flavour == "full" else set())
    assert ("SPDX:Apache-2.0" in manifest["license"]) == (flavour == "full")


def test_every_layer_is_shipped_and_nothing_for_developers(tmp_path):
    build_zips.stage(source := tmp_path / "source", "no-weights")
    layers = {path.parent.name for path in build_zips.ROOT.glob("*/__init__.py")}
    others = {"__init__.py", "blender_manifest.toml", "LICENSE", "assets"}
    assert {path.name for path in source.iterdir()} == layers | others
