"""A class on the trial JupyterHub: `python benchmarks/hub_class.py [STUDENTS]`, 30 by default.

All take each step at the same moment, which is the worst that a class can do. Then a kernel is killed, the
hub is killed, and the hub is stopped and started. It ends by itself, as does every process that it started.
30 students need about 12 GB of memory.
"""

import argparse
import contextlib
import math
import os
import signal
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
from hub_students import DRAGGING_SECONDS, FOUND, LESSON, SEARCH, ByProtocol, InChromium
from measure import aim

# isort: split
from class_hub import Hub

MOST_STUDENTS, MOST_IN_CHROMIUM, MOST_SECONDS = 60, 3, 900
MOST_RETURNING = 6  # who log in again after the last restart; more would only add time
STEPS = ("Log in", "Lesson", "Search", "Save")
# What the sizes for larger classes allow for.
START_SECONDS = 60  # from everyone's log-in to everyone's lesson having run
MOST_BUSY = 0.5  # of the cores, while everyone drags; beyond it, moves queue
SPARE_MEMORY = 1.25
LESSONS, COPIES = 16, 2  # JupyterLab keeps a checkpoint of each saved notebook


class Class:
    """The students, each with a thread, and what each step took."""

    def __init__(self, hub, names):
        self.hub = hub
        browsers = min(MOST_IN_CHROMIUM, len(names) // 3)
        kinds = [InChromium] * browsers + [ByProtocol] * (len(names) - browsers)
        self.students = [kind(hub, name) for kind, name in zip(kinds, names, strict=True)]
        self.browsing, self.others = self.students[:browsers], self.students[browsers:]
        self.threads = {student: ThreadPoolExecutor(1) for student in self.students}
        self.seconds, self.processor = {}, {}

    def each(self, action, students=None):
        """All at once."""
        started = {each: self.threads[each].submit(action, each) for each in students or self.students}
        return {student: future.result() for student, future in started.items()}

    def step(self, name, action):
        """`each`, timed. The processor's seconds are those of the students' servers and kernels."""
        found, before = {}, self._processor_seconds()

        def timed(student):
            began = time.perf_counter()
            found[student] = action(student)
            return time.perf_counter() - began

        self.seconds[name] = times = self.each(timed)
        self.processor[name] = (self._processor_seconds() - before) / len(times)
        median, slowest = statistics.median(times.values()), max(times.values())
        print(
            f"{name:14} median {median:5.1f} s, slowest {slowest:5.1f} s; "
            f"{self.processor[name]:.2f} s of a core for each student"
        )
        return found

    def _processor_seconds(self):
        owned = self.hub.by_owner()
        return sum(sum(p.cpu_times()[:4]) for each in self.students for p in owned.get(each.name, ()))

    def memory(self, name):
        """RSS and PSS in MB of a student's server and kernels; for None, of the hub, proxy and culler."""
        found = [process.memory_full_info() for process in self.hub.by_owner()[name]]
        return sum(m.rss for m in found) / 1e6, sum(getattr(m, "pss", m.rss) for m in found) / 1e6

    def whole(self, after, present=None):
        """Everyone's file has the bytes that were saved: on disk, and through the hub if present."""
        stored = self.each(lambda student: (student.home / LESSON).read_bytes())
        fetched = self.each(lambda student: student.download(LESSON), present)
        damaged = [each.name for each, data in (*stored.items(), *fetched.items()) if data != each.saved]
        assert not damaged, f"After {after}, the saved work of {damaged} differs"
        print(f"After {after}, all {len(stored)} saved lessons have the same bytes.")


def teach(group):
    """The lesson, and its figures."""
    group.each(InChromium.start_browser, group.browsing)
    group.step("Log in", lambda student: student.arrive() if student in group.browsing else student.log_in())
    group.step("Lesson", lambda student: student.run_lesson())
    moves = group.step("Sliders", lambda student: student.drag())
    group.step("Search", lambda student: student.search())
    group.step("Save", lambda student: student.save_lesson())
    alone = statistics.median(group.others[0].drag())
    memory = {student: group.memory(student.name) for student in group.students}

    print(f"\n{'Student':10}{'Way':9}" + "".join(f"{step + ', s':>11}" for step in STEPS), end="")
    print(f"{'Move, ms':>10}{'slowest':>9}{'RSS, MB':>9}{'PSS, MB':>9}")
    for student in group.students:
        print(
            f"{student.name:10}{student.way:9}"
            + "".join(f"{group.seconds[step][student]:11.1f}" for step in STEPS)
            + f"{1000 * statistics.median(moves[student]):10.0f}{1000 * max(moves[student]):9.0f}"
            + "".join(f"{size:9.0f}" for size in memory[student])
        )
    together = [seconds for student in group.others for seconds in moves[student]]
    usual = [statistics.median(memory[student][kind] for student in group.others) for kind in (0, 1)]
    first = group.browsing[0]
    group.each(InChromium.open_dashboard, [first])
    most, own = group.memory(first.name), group.memory(None)[0]
    print(f"\nWith welcome page, lesson and dashboard open: RSS {most[0]:.0f} MB, PSS {most[1]:.0f} MB")
    print(f"The hub, its proxy and its culler: RSS {own:.0f} MB")
    group.each(InChromium.close_browser, group.browsing)

    count = len(group.students)
    median, slow = statistics.median(together), statistics.quantiles(together, n=10)[-1]
    ready = max(group.seconds["Log in"][each] + group.seconds["Lesson"][each] for each in group.students)
    aim(
        f"Class of {count}, log-in and a lesson run, all at once",
        f"the slowest {ready:.0f} s",
        "180 s",
        ready <= 180,
    )
    moved = f"median {1000 * median:.0f} ms, {median / alone:.1f} times one student's alone"
    moved += f"; 90% under {1000 * slow:.0f} ms"
    aim(f"Class of {count}, a slider's answer while all drag", moved, "median 200 ms", median <= 0.2)
    held = f"RSS {usual[0]:.0f} MB, PSS {usual[1]:.0f} MB"
    aim(f"Class of {count}, a student's server and lesson", held, "RSS 400 MB", usual[0] <= 400)
    size(group, most, own)


def size(group, most, own):
    """Larger classes, all present at once and each with as much open as `most`."""
    starting = (group.processor["Log in"] + group.processor["Lesson"]) / START_SECONDS
    dragging = group.processor["Sliders"] / DRAGGING_SECONDS / MOST_BUSY
    student = group.others[0]
    course = sum(path.stat().st_blocks * 512 for path in student.home.rglob("*"))
    disk = (course + LESSONS * COPIES * max(len(each.saved) for each in group.students)) / 1e6
    print(f"\nFor each student: {starting:.3f} cores to start, {dragging:.3f} to drag, {disk:.0f} MB of disk")
    for count in (100, 1000):
        containers, one_machine = (math.ceil(SPARE_MEMORY * (count * each + own) / 1000) for each in most)
        print(
            f"{count:5} students: {one_machine} GB on one machine or {containers} GB in containers, "
            f"{math.ceil(count * max(starting, dragging))} cores, {count * disk / 1000:.1f} GB of disk"
        )
    print()


def check_answers(group):
    printed = []
    exec(
        f"import tolwidgets as tw\n{SEARCH.format(name='us')}",
        {"print": lambda *words: printed.extend(words)},
    )
    cost = float(FOUND.fullmatch(" ".join(map(str, printed)))[2])
    for student in group.students:
        assert student.found() == (student.name, cost), (student.name, student.found(), cost)


def check_apart(group):
    """Each student asks for the next one's files, server and kernel."""
    kernels = group.each(lambda student: student.api("GET", "kernels")[0]["id"])
    nexts = dict(zip(group.students, [*group.students[1:], group.students[0]], strict=True))
    ways = group.each(lambda student: student.ways_into(nexts[student], LESSON, kernels[nexts[student]]))
    assert not any(ways.values()), {student.name: found for student, found in ways.items() if found}
    one = group.others[0]
    assert len(one.ways_into(one, LESSON, kernels[one])) == one.WAYS, "The requests fail for the owner too"
    assert group.hub.addresses() == {"127.0.0.1"}
    count = len(ways)
    aim(f"Class of {count}, requests for another's work", f"0 of {count * one.WAYS} answered", "none", True)


def disturb(group):
    group.others[-1].lose_kernel()
    group.whole("a kernel was killed")

    began = time.perf_counter()
    group.hub.crash()
    group.hub.start()
    print(f"The hub was killed, and was back in {time.perf_counter() - began:.0f} s.")
    group.whole("the hub was killed")
    assert all(group.each(ByProtocol.has_variables).values()), "A kernel did not outlive the hub"

    group.hub.stop()
    group.hub.start()
    group.each(ByProtocol.log_in, returning := group.students[:MOST_RETURNING])
    group.whole("the hub and all servers were stopped and started", returning)
    group.hub.stop()
    count = len(group.students)
    work = f"Class of {count}, saved work after a killed kernel, a killed hub and a restart"
    aim(work, f"{count} of {count} the same bytes", "all", True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("students", nargs="?", type=int, default=30, help=f"3 to {MOST_STUDENTS}")
    count = parser.parse_args().students
    if not 3 <= count <= MOST_STUDENTS:
        parser.error(f"A class has 3 to {MOST_STUDENTS} students.")
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(f"Not finished after {MOST_SECONDS} s."))
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit("Stopped."))
    signal.alarm(MOST_SECONDS)
    began, names = time.perf_counter(), [f"student{number + 1}" for number in range(count)]
    print(f"{count} students, with the hub and the browsers on {os.cpu_count()} cores")
    exposed = 'c.Spawner.args = ["--LabApp.expose_app_in_browser=True"]'
    try:
        with tempfile.TemporaryDirectory() as state, Hub(state, names, exposed) as hub:
            group = Class(hub, names)
            teach(group)
            check_answers(group)
            check_apart(group)
            disturb(group)
    finally:
        for browser in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):
                browser.kill()
    seconds = time.perf_counter() - began
    aim(f"Class of {count}, all of the above", f"{seconds:.0f} s", "300 s", seconds <= 300)


if __name__ == "__main__":
    main()
