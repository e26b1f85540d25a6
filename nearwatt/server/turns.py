"""A queue for the processor, for when a whole room edits at once.

Twenty pages that run side by side all finish last. Taken in turn, half of them have finished in half the time. A page
that has shown its figures also lets those go first that have not, and draws its tables and charts after them.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

# Python runs one thread at a time. A second page uses another core while the first is in NumPy; a third adds little.
SEATS = 2
# A page that takes longer goes on, but beside the queue: one large scenario must not hold up the room.
LONGEST_TURN_S = 1.0
# After this, a page's tables and charts no longer give way, however busy the room stays.
LONGEST_COURTESY_S = 15.0
_POLL_S = 0.1  # how soon a page in the queue notices that its visitor has edited again


@dataclass(eq=False)
class _Turn:
    thread: threading.Thread
    due_at: float  # the queue is in this order
    seated_at: float | None = None


class Turns:
    """Each thread has at most one turn."""

    def __init__(self, seats: int = SEATS, longest_turn_s: float = LONGEST_TURN_S) -> None:
        self._seats, self._longest_turn_s = seats, longest_turn_s
        self._turns: list[_Turn] = []
        self._changed = threading.Condition()

    def take(self, while_waiting: Callable[[], object], courtesy_s: float = 0.0) -> None:
        """Wait for a seat, behind everyone who comes within `courtesy_s`. `while_waiting` may raise, to give up."""
        turn = _Turn(threading.current_thread(), time.monotonic() + courtesy_s)
        with self._changed:
            self.leave()
            self._turns.append(turn)
        try:
            while not self._sit_down(turn):
                while_waiting()
        except BaseException:
            self.leave()
            raise

    def leave(self) -> None:
        with self._changed:
            self._turns = [turn for turn in self._turns if turn.thread is not threading.current_thread()]
            self._changed.notify_all()

    def _sit_down(self, turn: _Turn) -> bool:
        with self._changed:
            if not self._changed.wait_for(lambda: self._is_next(turn), _POLL_S):
                return False
            turn.seated_at = time.monotonic()
            self._changed.notify_all()  # there may be a second free seat
            return True

    def _is_next(self, turn: _Turn) -> bool:
        now = time.monotonic()
        seated = [t for t in self._turns if t.seated_at is not None and now - t.seated_at < self._longest_turn_s]
        waiting = [t for t in self._turns if t.seated_at is None]
        return len(seated) < self._seats and turn is min(waiting, key=lambda t: t.due_at)


TURNS = Turns()
