"""The real hub, as `make hub` starts it, and what the manual says that it keeps apart."""

import socket
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pages
import pytest
from class_hub import HUB, Hub, Student, is_alive, until

pytestmark = pytest.mark.slow
LESSON = "course/01_worst_case_and_rss.ipynb"


def log_in(hub, *names):
    students = [Student(hub, name) for name in names]
    with ThreadPoolExecutor() as pool:
        list(pool.map(Student.log_in, students))
    return students


def save_own_work(student):
    notebook, kernel = student.open(LESSON)
    notebook["cells"][0]["source"] = f"The work of {student.name}: 25 ±0.1"
    student.save(LESSON, notebook)
    saved = student.download(LESSON)
    assert f"The work of {student.name}".encode() in saved
    return kernel, saved


def test_two_students_keep_their_work_and_are_apart_over_http_only(tmp_path):
    with Hub(tmp_path, ["ada", "ben"]) as hub:
        assert hub.url in hub.printed.read_text() and hub.passwords["ada"] in hub.printed.read_text()
        for name, password in [("ben", hub.passwords["ada"]), ("ben", ""), ("eve", hub.passwords["ada"])]:
            assert not Student(hub, name).sign_in(password)
        ada, ben = log_in(hub, "ada", "ben")
        (kernel, adas_work), (bens_kernel, bens_work) = save_own_work(ada), save_own_work(ben)
        assert hub.addresses() == {"127.0.0.1"}
        assert not {"solutions", "lecturer"} & {path.name for path in (ada.home / "course").iterdir()}

        assert ada.ways_into(ben, LESSON, bens_kernel.id) == []
        assert len(ben.ways_into(ben, LESSON, bens_kernel.id)) == Student.WAYS
        assert Student(hub, "nobody").ways_into(ben, LESSON, bens_kernel.id) == []

        # From inside a kernel, nothing is: not a home, the passwords, the solutions, or a process.
        assert kernel.printed(f"print(b'of ben' in open({str(ben.home / LESSON)!r}, 'rb').read())") == "True"
        kernel.run(f"open({str(ben.home / 'from_ada.txt')!r}, 'w').close()")
        assert (ben.home / "from_ada.txt").exists()
        assert hub.passwords["ben"] in kernel.printed(f"print(open({str(tmp_path / 'roster.csv')!r}).read())")
        solutions = "from tolwidgets.course.lessons import notebooks as n; print(*n().glob('*/solutions/*'))"
        assert "lessons_1_to_3" in kernel.printed(solutions)
        victim = bens_kernel.process()
        kernel.run(f"import os; os.kill({victim.pid}, 9)")
        until(lambda: not is_alive(victim), "the kernel to end")

        hub.stop()
        (ada.home / "course" / "00_welcome.ipynb").unlink()
        hub.start()
        (ada,) = log_in(hub, "ada")
        assert ada.download(LESSON) == adas_work and (ben.home / LESSON).read_bytes() == bens_work
        assert b"Tolerance design" in ada.download("course/00_welcome.ipynb")


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, HUB / "trial.py", "--state", tmp_path / "new", "--port", str(port)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and f"cannot have {port}" in done.stderr and "Traceback" not in done.stderr
    assert stat.S_IMODE((tmp_path / "new").stat().st_mode) == 0o700


@pytest.mark.thorough
def test_the_lecturer_has_solutions_and_can_look_in_and_take_a_student_off(tmp_path, browser):
    with Hub(tmp_path, ["ada"]) as hub:
        lecturer, ada = log_in(hub, "lecturer", "ada")
        assert lecturer.download("course/solutions/lessons_1_to_3.ipynb")
        page = pages.open_page(browser, f"{ada.url}/lab/tree/course")
        lecturer.sign_in_at(page)
        page.get_by_role("button", name="Authorize").click()
        page.locator(".jp-DirListing-item", has_text="00_welcome").wait_for()
        assert page.url.startswith(ada.url)
        page.context.close()
        hub.stop()
        (tmp_path / "roster.csv").write_text("ben")
        hub.start()
        assert ada.ask("GET", f"{hub.url}/hub/api/user").status_code == 403
        assert (ada.home / LESSON).exists()


@pytest.mark.thorough
def test_the_dashboard_is_one_click_away_and_pages_left_open_lose_their_kernels(tmp_path, browser):
    impatient = """
c.Spawner.args = ["--MappingKernelManager.cull_idle_timeout=40", "--MappingKernelManager.cull_interval=2"]
culler[-2:] = ["--timeout=60", "--cull-every=2"]
c.JupyterHub.last_activity_interval = 2
"""
    design = tmp_path / "pin.toml"
    design.write_bytes(
        'format = 1\ntitle = "Uploaded pin"\n[dimensions]\nbore = "8 ±0.02"\npin = "7.9 ±0.02"\n'
        '[outputs.gap]\nformula = "bore - pin"\nlower = 0.05\n'.encode()
    )
    with Hub(tmp_path, ["ada"], impatient) as hub:
        (ada,) = log_in(hub, "ada")
        lab = pages.open_page(browser, hub.url)
        ada.sign_in_at(lab)
        with lab.context.expect_page() as opened:
            lab.get_by_text("Open the dashboard").click()
        board, asked = opened.value, []
        board.set_default_timeout(pages.PATIENCE_MS)
        board.on("request", lambda request: asked.append(request.url))
        pages.wait_for_plots(board)
        board.locator("input[type=file]").first.set_input_files(design)
        board.get_by_text("Uploaded pin").first.wait_for()
        assert [url for url in asked if url.startswith("http") and not url.startswith(hub.url)] == []

        demos = pages.open_page(browser, f"{ada.url}/voila/render/demos/start.ipynb", context=lab.context)
        demos.wait_for_function("document.images.length && [...document.images].every(i => i.naturalWidth)")
        # The start page gives its kernel back at once. Those of the other two pages are culled.
        until(lambda: len(ada.api("GET", "kernels")) <= 2, "the start page's kernel to end", seconds=15)
        assert ada.api("GET", "kernels")
        until(lambda: lab.wait_for_timeout(500) or len(hub.by_owner()["ada"]) == 1, "the kernels to end")
        board.get_by_text("The connection is lost.").wait_for()
        board.get_by_role("button", name="Reload").click()
        board.get_by_text("Uploaded pin").first.wait_for()
        assert lab.problems == demos.problems == []
        lab.context.close()
        until(lambda: "ada" not in hub.by_owner(), "the culler to stop the server", every=1)
