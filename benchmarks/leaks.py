"""Threads, widgets and memory of a dashboard, over rounds of slider moves and restarted searches."""

import gc
import sys
import threading
import time
from itertools import pairwise
from statistics import median

import psutil
from ipywidgets.widgets.widget import _instances
from measure import aim

import tolwidgets as tw
from tolwidgets.common.memory import release_free_memory
from tolwidgets.model.notation import parse_size
from tolwidgets.widgets.base.worker import wait_for_all
from tolwidgets.widgets.dashboard.widget import TABS

ROUNDS, MOVES, RESTARTS = 3, 200, 6


def state():
    wait_for_all()
    parse_size.cache_clear()  # it has a limit, so it is no leak, but would take minutes to fill
    gc.collect()
    release_free_memory()
    megabytes = round(psutil.Process().memory_info().rss / 1e6)
    return threading.active_count(), len(_instances), len(gc.get_objects()), megabytes


def drag(board):
    board._tabs.selected_index = TABS.index("Overview")
    slider = board._panels["Overview"][0]._rows.rows["e"].tolerance
    for move in range(MOVES):
        before = board.assembly
        slider.value = 40 + move % 100
        assert board.assembly != before or not move, "The slider changed nothing."


def restart(board, first):
    """Each search is on a design that no earlier one had."""
    for search in range(first, first + RESTARTS):
        board._tabs.selected_index = TABS.index(("Cost", "Wear")[search % 2])
        board.assembly = board.assembly.with_tolerances({"e": 0.04 + search * 1e-4})
        time.sleep(0.5)


def main():
    board = tw.Dashboard()
    states = []
    for tab in ("Overview", "Cost", "Wear"):  # each search runs to its end once, and imports what it needs
        wait_for_all()
        board._tabs.selected_index = TABS.index(tab)
    for done in range(ROUNDS + 1):
        drag(board)
        restart(board, done * RESTARTS)
        board._history.past.clear()  # Undo is meant to keep designs, up to its limit
        states.append(state())
        print(f"Round {done}: threads, widgets, Python objects, MB:", states[-1])
    # A leak shows in every round, and a late import in one.
    threads, widgets = (states[-1][column] - states[0][column] for column in (0, 1))
    objects, megabytes = (median(b[column] - a[column] for a, b in pairwise(states)) for column in (2, 3))
    aim(
        f"Growth in a round of {MOVES} slider moves and {RESTARTS} restarted searches",
        f"{threads} threads, {widgets} widgets, {objects:,} objects, {megabytes} MB",
        "no thread or widget, under one object for each move, under 15 MB",
        threads <= 0 and widgets <= 0 and objects < MOVES and megabytes < 15,
    )
    return "Threads or widgets leaked." if threads > 0 or widgets > 0 else None


if __name__ == "__main__":
    sys.exit(main())
