import gzip

import pytest

from experiments.textfiles import read_text, read_user_text
from noisyopt.errors import InputError

TEXT = "solver,regret\nRozière α,1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_unicode_form_gives_the_same_text(tmp_path, encoding, newline):
    (tmp_path / "f").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "f") == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("a\nRozière".encode("cp1252"), "line 2.*0xe8.*UTF-8"),
        (gzip.compress(b"a"), "gzip"),
        (b"PK\x03\x04", "spreadsheet"),
        (b"abcdefgh\0\0", "NUL"),
    ],
    ids=["code page", "gzip", "xlsx", "nul"],
)
def test_what_is_not_unicode_text_is_refused_with_its_cause(tmp_path, data, cause):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "f")


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "missing")
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path)


def test_a_legacy_code_page_is_read_with_a_notice(tmp_path):
    (tmp_path / "f").write_bytes("a\r\nRozière – 1".encode("cp1252"))
    text, notice = read_user_text(tmp_path / "f")
    assert text == "a\nRozière – 1"
    assert all(part in notice for part in ("Windows-1252", "line 2 has 'Rozière – 1'", "--encoding"))


def test_a_stray_byte_does_not_garble_the_rest(tmp_path):
    (tmp_path / "f").write_bytes("α α ".encode() + "Rozière".encode("cp1252"))
    assert "line 1 has 'α α Rozière'" in read_user_text(tmp_path / "f").notice
    (tmp_path / "f").write_bytes("Rozière α\n".encode() + "Rozière".encode("cp1252"))
    assert read_user_text(tmp_path / "f").text == "Rozière α\nRozière"


@pytest.mark.parametrize(("saved", "given"), [("cp1251", "cp1251"), ("utf-8", None), ("utf-8-sig", "cp1251")])
def test_a_known_encoding_needs_no_notice(tmp_path, saved, given):
    (tmp_path / "f").write_bytes("Ньютон".encode(saved))
    assert read_user_text(tmp_path / "f", given) == ("Ньютон", None)


@pytest.mark.parametrize(("given", "cause"), [("utf-8", "line 1.*0xe8"), ("klingon", "not a known")])
def test_a_wrong_encoding_is_refused(tmp_path, given, cause):
    (tmp_path / "f").write_bytes("Rozière".encode("cp1252"))
    with pytest.raises(InputError, match=cause):
        read_user_text(tmp_path / "f", given)
