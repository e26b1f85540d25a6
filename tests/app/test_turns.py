import threading
import time

import pytest

from nearwatt.server.turns import Turns


def join_queue(turns, served, name, courtesy_s=0.0):
    """Returns once the visitor stands in the queue."""
    waits = threading.Event()

    def visit():
        turns.take(waits.set, courtesy_s)
        served.append(name)
        turns.leave()

    thread = threading.Thread(target=visit, daemon=True)
    thread.start()
    assert waits.wait(30)
    return thread


def test_visitors_are_served_as_they_came_and_tables_after_everyones_figures():
    turns, served = Turns(seats=1, longest_turn_s=600), []
    turns.take(pytest.fail)
    queue = [("tables", 600), ("first", 0), ("second", 0), ("tables that have waited enough", 0.01), ("third", 0)]
    threads = [join_queue(turns, served, *visitor) for visitor in queue]
    assert served == []
    turns.leave()
    for thread in threads:
        thread.join(30)
    assert served == ["first", "second", "tables that have waited enough", "third", "tables"]


def test_someone_alone_never_waits():
    turns, waits = Turns(seats=1, longest_turn_s=600), []
    turns.take(lambda: waits.append("figures"))
    turns.take(lambda: waits.append("tables"), courtesy_s=600)
    assert waits == []


def test_a_slow_page_does_not_hold_up_the_room():
    turns, served_at = Turns(seats=1, longest_turn_s=0.2), []
    started = time.monotonic()
    turns.take(pytest.fail)
    other = threading.Thread(target=lambda: (turns.take(lambda: None), served_at.append(time.monotonic())), daemon=True)
    other.start()
    other.join(30)
    assert served_at[0] >= started + 0.2


def test_a_visitor_who_edits_again_leaves_the_queue():
    turns, served = Turns(seats=1, longest_turn_s=600), []
    turns.take(pytest.fail)

    def edit_again():
        raise InterruptedError

    def visit():
        with pytest.raises(InterruptedError):
            turns.take(edit_again)

    outdated = threading.Thread(target=visit, daemon=True)
    outdated.start()
    outdated.join(30)
    behind = join_queue(turns, served, "behind")
    turns.leave()
    behind.join(30)
    assert served == ["behind"]
