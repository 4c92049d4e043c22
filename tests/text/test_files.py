import os
import stat

import pytest

from rensei.errors import ModelError, RenseiWarning
from rensei.text import decoding, read_text, replacing

TEXT = 'name = "居間 Küche"\nsize = 2\n'


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_in_any_form(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(("text", "encoding"), [("Größe 20 °C €", "cp1252"), ("居間", "cp932")])
def test_a_guessed_code_page_is_shown(tmp_path, text, encoding):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    with pytest.warns(RenseiWarning, match=f"{encoding}.*{text}"):
        assert read_text(tmp_path / "a") == text


@pytest.mark.filterwarnings("error")
def test_a_code_page_can_be_given(tmp_path):
    (tmp_path / "a").write_bytes("Łódź".encode("cp1250"))
    assert read_text(tmp_path / "a", "cp1250") == "Łódź"
    with pytest.raises(ModelError, match="'klingon'"):
        read_text(tmp_path / "a", "klingon")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04abc", "archive or a workbook"),
        (b"first line\nsecond\0line", "line 2: this is binary"),
        (b"\xef\xbb\xbfone\ntw\xf6", "line 2: the text is not valid utf-8"),
        (b"x" * 101, "larger than"),
    ],
)
def test_a_file_that_cannot_be_text(tmp_path, monkeypatch, data, message):
    monkeypatch.setattr(decoding, "LARGEST_FILE", 100)
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(ModelError, match=message):
        read_text(tmp_path / "a")


@pytest.mark.parametrize("name", ["absent.toml", "."])
def test_a_path_that_is_no_file(tmp_path, name):
    with pytest.raises(ModelError, match="Cannot read"):
        read_text(tmp_path / name)


def test_a_file_is_replaced_only_at_the_end(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")
    target.chmod(0o640)
    mode = target.stat().st_mode
    with replacing(target) as temporary:
        assert temporary.suffix == ".csv"
        temporary.write_text("new")
        assert target.read_text() == "old"
    assert (target.read_text(), target.stat().st_mode) == ("new", mode)
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize(
    ("raised", "seen"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError("full"), ModelError)]
)
def test_a_failure_keeps_the_old_file(tmp_path, raised, seen):
    target = tmp_path / "out.csv"
    target.write_text("old")
    with pytest.raises(seen), replacing(target) as temporary:
        temporary.write_text("half")
        raise raised
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize("name", ["absent/out.csv", "."])
def test_a_bad_target_is_refused_before_the_work(tmp_path, name):
    with pytest.raises(ModelError, match="Cannot write"), replacing(tmp_path / name):
        pytest.fail("the block ran")


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_links_and_pipes_stay_what_they_are(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    with replacing(tmp_path / "link") as temporary:
        temporary.write_text("new")
    assert (tmp_path / "real").read_text() == "new"
    os.mkfifo(tmp_path / "pipe")
    with replacing(tmp_path / "pipe") as temporary:
        assert temporary == tmp_path / "pipe"
    assert stat.S_ISFIFO(temporary.stat().st_mode)
