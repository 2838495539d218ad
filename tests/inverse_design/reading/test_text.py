import pytest

from forward.errors import InputError
from inverse_design.reading.text import read_text

TEXT = "depth [µm]\n1 – 2\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    path = tmp_path / "file"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


def test_a_file_may_mix_two_encodings(tmp_path):
    path = tmp_path / "file"
    path.write_bytes("µm ".encode() + "µm".encode("cp1252"))
    assert read_text(path) == "µm µm"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"PK\x03\x04...", "workbook"), (b"\x89PNG\r\n\x1a\n\x00\x01", "binary"), (b"\xff\xfea\x00b", "UTF-8")],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    path = tmp_path / "file"
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause) as caught:
        read_text(path)
    assert caught.value.file == str(path)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent", "no such file"), ("", "folder"), ("a" * 999, "cannot be read"), ("\0", "name")],
)
def test_what_is_not_a_file_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / name)
