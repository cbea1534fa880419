import runpy
import stat
from types import SimpleNamespace

import pytest
from class_hub import HUB

roster = SimpleNamespace(**runpy.run_path(str(HUB / "roster.py")))


def test_each_name_gets_a_password_of_its_own_and_keeps_it(tmp_path):
    path = tmp_path / "roster.csv"
    first = roster.complete(path)
    path.write_text(path.read_text() + "Ada\n")
    second = roster.complete(path)
    assert list(second) == ["lecturer", "student1", "student2", "student3", "ada"]
    assert first.items() < second.items() and len(set(second.values())) == 5
    assert roster.read(path) == second and stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("comma", [",", ";", "\t"])
def test_a_spreadsheets_file_reads_like_a_clean_one(tmp_path, encoding, comma):
    text = 'Name,Password\r\n"Ada","abcd-efgh-jkmn"\r\n,\r\n s1024 ,\r\nben\r\n'.replace(",", comma)
    (tmp_path / "roster.csv").write_bytes(text.encode(encoding))
    assert roster.read(tmp_path / "roster.csv") == {"ada": "abcd-efgh-jkmn", "s1024": "", "ben": ""}


@pytest.mark.parametrize("top", ["Username", "sep=;\nStudent;Password"])
def test_a_header_becomes_no_account(tmp_path, top):
    (tmp_path / "roster.csv").write_text(f"{top}\nada\nstudent\n")
    assert roster.read(tmp_path / "roster.csv") == {"ada": "", "student": ""}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Password,Name", "first column"),
        ("../ada", "cannot be a name"),
        ("two words", "cannot be a name"),
        ("ADA", "twice"),
        ("ben,abcd-efgh-jkmn", "another's too"),
        ("ben,1234", "under 12"),
        ("ben,,group 2", "more than a name"),
    ],
)
def test_a_bad_line_is_named_and_the_file_is_left_alone(tmp_path, line, cause):
    path, text = tmp_path / "roster.csv", f"ada,abcd-efgh-jkmn\n{line}\n"
    path.write_text(text)
    with pytest.raises(roster.RosterError, match=f"line 2: .*{cause}"):
        roster.complete(path)
    assert path.read_text() == text
