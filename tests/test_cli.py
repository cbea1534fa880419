import inspect
import json
import os
import re
import shlex
import socket
import subprocess
import sys
import urllib.request
import zipfile

import pages
import pytest
from playwright.sync_api import expect
from sheet_files import as_xlsx, rows_of

import tolwidgets as tw
from tolwidgets.cli import main
from tolwidgets.cli_sheets import KEYWORDS, in_command_terms

STACK = "Part,Nominal,Tolerance,Direction\nHousing,60,0.15,+\nBearing,17,0.06,-\nSpacer,42,0.04,-\n"


def analyzed(capsys, *words):
    assert main(["analyze", "--json", "--samples", "1e3", *map(str, words)]) == 0
    return json.loads(capsys.readouterr().out)


def worst_case(found):
    [output] = found["outputs"].values()
    return pytest.approx(output["stackup"]["worst_case"])


def test_analyze_prints_tables_and_json(capsys):
    assert main(["analyze", "one_way_clutch", "--samples", "1e4"]) == 0
    assert "6.043" in capsys.readouterr().out
    assert main(["analyze", "shaft_end_play", "--json", "--samples", "1e4"]) == 0
    found = json.loads(capsys.readouterr().out)["outputs"]["end_play"]
    assert found["stackup"]["worst_case"] == pytest.approx([0.31, 0.83])
    assert found["simulation"]["sigma"] == pytest.approx(0.045704, rel=0.03)


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["analyze", "nothing.toml"], "Cannot read"),
        (["analyse"], "Did you mean 'analyze'"),
        (["--port", "0"], "--port"),
        (["analyze", "shaft_end_play", "--sheet", "2"], "--sheet is for a CSV file or workbook"),
        (["--skip-rows", "2"], "--skip-rows needs a FILE"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(capsys, words, cure):
    assert main(words) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cure in line


def test_every_keyword_of_read_stack_is_an_option():
    assert {"source", *KEYWORDS} == set(inspect.signature(tw.read_stack).parameters)


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        (
            "two.xlsx",
            as_xlsx({"Rear axle": rows_of(STACK), "2024": rows_of(STACK.replace("60", "61"))}),
            [0.75, 1.25],
        ),
        ("two.csv", f"Rear\n{STACK}\n\nFront\n{STACK.replace('60', '61')}".encode(), [0.75, 1.25]),
        ("commas.tsv", b"Part\tNominal\tTolerance\nA\t1,250\t1\nB\t2,500\t1\n", [1.75, 5.75]),
    ],
    ids=["sheet", "stack", "decimal"],
)
def test_what_a_message_asks_for_can_be_typed(capsys, tmp_path, name, content, expected):
    (tmp_path / name).write_bytes(content)
    assert main(["analyze", str(tmp_path / name)]) == 2
    *_, option = re.findall(r'--(?:sheet|decimal) (?:"[^"]*"|\.)|--stack 1', capsys.readouterr().err)
    assert expected == worst_case(analyzed(capsys, tmp_path / name, *shlex.split(option)))


def test_columns_rows_and_sheet_numbers(capsys, tmp_path):
    rows = rows_of(STACK.replace("Nominal,Tolerance", "p,q") + "Shim,0.5,0.1,-\nSeal,0.2,0.1,-\n")
    (tmp_path / "book.xlsx").write_bytes(as_xlsx({"Cover": [["Gearbox"]], "Gap": rows}))
    words = ["--sheet", "2", "--columns", "B=nominal,q=tolerance", "--skip-rows", "5-6"]
    assert worst_case(analyzed(capsys, tmp_path / "book.xlsx", *words)) == [0.75, 1.25]


def test_messages_name_options_as_a_shell_takes_them():
    said = (
        "columns={'column B': 'max'} or columns={'row 2': 'min'}, skip_rows=[5, 6], sheet='$A', with stack=."
    )
    assert in_command_terms(said) == (
        "--columns B=max or --columns \"row 2=min\", --skip-rows 5,6, --sheet '$A', with --stack."
    )


def test_analyze_gives_the_verdict_and_the_advice(capsys, tmp_path):
    gap = tw.Output("bore - pin", lower=0.05, upper=0.35, rule="worst_case")
    fit = tw.Assembly({"bore": "20.2 ±0.1", "pin": "20 ±0.1"}, {"gap": gap})
    tw.save(fit, tmp_path / "fit.toml")
    found, advice = analyzed(capsys, tmp_path / "fit.toml"), tw.advise(fit)
    assert (found["verdict"]["status"], found["advice"]["status"]) == ("not met", "change")
    assert found["advice"]["changes"] == dict(advice.changes)
    assert main(["analyze", str(tmp_path / "fit.toml"), "--samples", "1e3"]) == 0
    printed = capsys.readouterr().out
    assert "Misses its requirement" in printed and advice.summary in printed


def test_without_limits_there_is_a_stackup_but_no_verdict(capsys, tmp_path):
    (tmp_path / "gap.csv").write_text(STACK)
    found = analyzed(capsys, tmp_path / "gap.csv")
    assert (found["verdict"], found["advice"], worst_case(found)) == (None, None, [0.75, 1.25])
    assert "There is no verdict" in found["warnings"][-1]


def test_json_carries_the_readers_warnings(capsys, tmp_path):
    (tmp_path / "gap.csv").write_text(STACK + "Total,2,,\n")
    warnings = analyzed(capsys, tmp_path / "gap.csv")["warnings"]
    assert warnings and set(tw.read_stack(tmp_path / "gap.csv").warnings) <= set(warnings)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_minus_signs_survive_a_console_without_them(tmp_path, encoding):
    tw.save(
        tw.Assembly({"a": "1 ±0.1", "b": "3 ±0.1"}, {"gap": tw.Output("a - b", upper=-1.95)}),
        tmp_path / "gap.toml",
    )
    command = [sys.executable, "-m", "tolwidgets", "analyze", tmp_path / "gap.toml", "--samples", "1e3"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": encoding})
    assert b"-2.2" in printed and b"?" not in printed


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another --port" in capsys.readouterr().err


def test_report_is_written_but_never_over_its_source(tmp_path):
    source = tmp_path / "shaft.toml"
    tw.save(tw.example("shaft_end_play"), source)
    assert main(["report", str(source), "-o", str(source)]) == 2
    assert main(["report", str(source), "-o", str(tmp_path / "out.html")]) == 0
    assert "Shaft end play" in (tmp_path / "out.html").read_text("utf-8")
    assert tw.load(source) == tw.example("shaft_end_play")


def test_lessons_never_overwrite_a_students_work(tmp_path):
    assert main(["lessons", str(tmp_path)]) == 0
    edited, deleted, *_ = sorted(tmp_path.glob("*.ipynb"))
    edited.write_text("my work")
    deleted.unlink()
    assert main(["lessons", str(tmp_path)]) == 0
    assert edited.read_text() == "my work" and deleted.exists()


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, tolwidgets; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "scipy", "sympy", "bokeh", "pymoo", "ipywidgets"} & set(loaded)


def test_the_built_wheel_serves_a_file_outside_the_checkout(browser, tmp_path, monkeypatch):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, pages.ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert list((tmp_path / "site").glob("*.data/data/share/jupyter/voila/templates/tolwidgets/conf.json"))
    assert list((tmp_path / "site" / "tolwidgets" / "notebooks" / "lessons").glob("*.ipynb"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    tw.save(tw.example("shaft_end_play").replace(title="My own shaft"), tmp_path / "mine.toml")
    command = sys.executable, "-m", "tolwidgets", "mine.toml", "--port", "{port}", "--no-browser"
    with pages.Server(*command, cwd=tmp_path) as server:
        page = pages.open_page(browser, server.url)
        pages.wait_for_plots(page)
        expect(page.locator(".tw-title").first).to_have_text("My own shaft")
        expect(page.get_by_role("slider", name="Tolerance of spacer")).to_be_visible()
        assert page.problems == []
        kernel = min(server.kernels(), key=lambda kernel: kernel.create_time())
        assert kernel.cwd().startswith(str(tmp_path / "site"))
        pages.leave(page)
        pages.eventually(page, lambda: not kernel.is_running(), explain=lambda: "It outlived its page.")
        page.context.close()
        listening = [link.laddr.ip for link in server.process.net_connections() if link.status == "LISTEN"]
        assert listening == ["127.0.0.1"]
        under_another_name = urllib.request.Request(
            f"{server.url}/voila/tree", headers={"Host": "example.invalid"}
        )
        with pytest.raises(urllib.error.HTTPError, match="403"):
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(under_another_name)
