import errno
from pathlib import Path

import pytest

from kinetrace.formats.output import check_writable, whole_file
from kinetrace.model.errors import KinetraceError


def test_the_file_appears_only_when_it_is_complete(tmp_path):
    target = tmp_path / "手机 take.blend"
    check_writable(target)
    assert list(tmp_path.iterdir()) == []
    with whole_file(target) as partial:
        partial.write_text("new")
        assert (partial.parent, partial.suffix, target.exists()) == (tmp_path, ".blend", False)
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(target, "new")]


@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), KinetraceError)]
)
def test_a_failure_leaves_the_earlier_file(tmp_path, fault, seen):
    target = tmp_path / "out.csv"
    target.write_text("old")
    with pytest.raises(seen), whole_file(target) as partial:
        partial.write_text("half")
        raise fault
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_writer_that_fails_silently_is_noticed(tmp_path):
    with pytest.raises(KinetraceError, match="nothing was written"), whole_file(tmp_path / "out.mp4"):
        pass


@pytest.mark.parametrize(
    ("name", "cause"), [("gone/a.blend", "does not exist"), (".", "is a folder"), ("a" * 300, "cannot be written")]
)
def test_an_impossible_output_is_found_beforehand(tmp_path, name, cause):
    with pytest.raises(KinetraceError, match=cause):
        check_writable(tmp_path / name)


def test_a_file_that_a_scanner_holds_for_a_moment_is_still_saved(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(errno.EACCES, "in use")], Path.replace

    def reluctant(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", reluctant)
    with whole_file(tmp_path / "out.csv") as partial:
        partial.write_text("new")
    assert (tmp_path / "out.csv").read_text() == "new" and not refusals


def test_a_linked_folder_keeps_its_name_and_a_linked_file_stays_a_link(tmp_path):
    (tmp_path / "share").mkdir()
    (tmp_path / "Z").symlink_to(tmp_path / "share")
    (tmp_path / "latest.blend").symlink_to(tmp_path / "share" / "take.blend")
    for name, folder in (("Z/take.blend", "Z"), ("latest.blend", "share")):
        with whole_file(tmp_path / name) as partial:
            partial.write_text(name)
            assert partial.parent.name == folder
        assert (tmp_path / "share" / "take.blend").read_text() == name
