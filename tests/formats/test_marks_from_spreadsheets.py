import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.formats.marks import read_marks
from kinetrace.model.errors import KinetraceError

HEADER = "camera,frame,joint,x,y\n"
TEXT = HEADER + "Zoë,0,head,657.5,1097.25\nZoë,12,wrist.L,1234,-3.125\n"
EXPECTED = [("Zoë", 0, "head", (657.5, 1097.25)), ("Zoë", 12, "wrist.L", (1234, -3.125))]


def read(folder, text, encoding="utf-8"):
    (folder / "marks.csv").write_bytes(text.encode(encoding))
    return [mark[:4] for mark in read_marks(folder / "marks.csv")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings(tmp_path, encoding, newline):
    assert read(tmp_path, TEXT.replace("\n", newline), encoding) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nCamera;FRAME;Joint;X;Y\nZoë;0;HEAD;657,5;1097,25\nZoë;12;Wrist.l;1234;-3,125",
        "camera;frame;joint;x;y\nZoë;0,0;head;657,5;1.097,25\nZoë;12,0;wrist_L;1.234;-3,125",
        HEADER + 'Zoë,0,head,657.5,"1,097.25"\nZoë,12,wrist.L,"1,234",-3.125',
        HEADER + 'Zoë,0,head,"657,5","1097,25"\nZoë,12,wrist.L,1234,"-3,125"',
        "Marks; day 1,,,,\n\n" + TEXT.replace("\n", ",\n,,,,\n"),
        "note\ty\tx\tjoint\tframe\tcamera\nok\t1097.25\t657.5\thead\t0\tZoë\n\t-3.125\t1234\twrist.L\t12\tZoë",
        TEXT.replace(",", " , "),
        TEXT + "Zoë,0,neck,,\n# hidden\nZoë,0,toe.L,NaN,NaN\n" + TEXT,
    ],
)
def test_layouts(tmp_path, text):
    assert read(tmp_path, text) == EXPECTED


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,0,nose,1,2", r"unknown joint 'nose'.*head, neck, shoulder\.L"),
        ("a,-1,head,1,2", "frame '-1'"),
        ("a,0.5,head,1,2", "frame '0.5'"),
        ("a,0,head,inf,2", "'inf' is not a number"),
        ("a,0,head,1", "'y' is empty"),
        ("a,0,head,657,5,97,1", "decimal commas"),
        ("Zoë,0,head,1,2", "already marked.*line 2"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    with pytest.raises(KinetraceError, match=rf"marks\.csv, line 4: .*{cause}"):
        read(tmp_path, TEXT + row)


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    ("header", "lacking"), [("camera,joint,x,y", "'frame'"), ("Camera,Frame,Joint,u,v", "'x' or 'y'")]
)
def test_a_missing_column_is_named(tmp_path, separator, header, lacking):
    (tmp_path / "marks.csv").write_text(f"Take 1\n{header}\ncam1,head,1,2\n".replace(",", separator))
    with pytest.raises(KinetraceError, match=f"marks.csv, line 2: the header has no column {lacking}\\."):
        read_marks(tmp_path / "marks.csv")


def test_no_header(tmp_path):
    with pytest.raises(KinetraceError, match="no header.*camera,frame,joint,x,y"):
        read(tmp_path, TEXT.removeprefix(HEADER))


@given(at=st.integers(0, len(TEXT)), junk=st.text(',;"\n\0 .-e1\xe9', max_size=6))
def test_a_mangled_file_gives_marks_or_a_message(tmp_path_factory, at, junk):
    try:
        assert len(read(tmp_path_factory.getbasetemp(), TEXT[:at] + junk + TEXT[at:])) <= 2
    except KinetraceError as error:
        assert "marks.csv" in str(error)
