"""One visitor's named scenarios, shared by all of that visitor's tabs."""

from __future__ import annotations

import re
import secrets
import threading
import weakref
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from engine.core.messages import InputError, Message
from engine.scenario import Scenario
from nearwatt.store.autosave import Autosave
from nearwatt.store.paths import data_folder

MAX_SCENARIOS = 30
UNDO_STEPS = 50

_open: weakref.WeakValueDictionary[Path, Workspace] = weakref.WeakValueDictionary()
_opening = threading.Lock()


def new_id() -> str:
    return secrets.token_hex(16)


def is_id(text: object) -> bool:
    """Ids become folder names, so nothing else may pass."""
    return isinstance(text, str) and re.fullmatch(r"[0-9a-f]{32}", text) is not None


def open_workspace(visitor: str) -> Workspace:
    folder = data_folder() / "visitors" / visitor
    with _opening:
        workspace = _open.get(folder)
        if workspace is None:
            workspace = _open[folder] = Workspace(folder)
        return workspace


@dataclass
class Entry:
    """A scenario with its history. The revision rises with every change."""

    scenario: Scenario
    revision: int = 0
    past: deque[Scenario] = field(default_factory=lambda: deque(maxlen=UNDO_STEPS))
    undone: list[Scenario] = field(default_factory=list)


class Workspace:
    """Changes take effect in memory first, so a disk that fails loses nothing while the page is open."""

    def __init__(self, folder: Path) -> None:
        self.visitor = folder.name
        self.lock = threading.RLock()
        self.entries: dict[str, Entry] = {}
        self.last_used: str | None = None
        self.last_deleted: tuple[str, Entry] | None = None
        self.unreadable: dict[str, Message] = {}
        self.unsaved: dict[str, Message] = {}
        self._autosave = Autosave(folder)
        self._stamps: dict[str, int] = {}
        self.refresh()

    def refresh(self) -> None:
        """Take up what is new on disk, from an earlier start or a second server on the same folder."""
        with self.lock:
            for key, stamp in self._autosave.stamps().items():
                if self._stamps.get(key) == stamp or key in self.unsaved:
                    continue
                self._stamps[key] = stamp
                try:
                    scenario = self._autosave.load(key)
                except InputError as error:
                    self.unreadable[key] = error.message
                    continue
                if key in self.entries:
                    self._advance(self.entries[key], scenario)
                else:
                    self.entries[key] = Entry(scenario)
                self.last_used = key

    def scenarios(self) -> dict[str, Scenario]:
        """By key, in the order of their names."""
        with self.lock:
            ordered = sorted(self.entries.items(), key=lambda item: item[1].scenario.name.casefold())
            return {key: entry.scenario for key, entry in ordered}

    def add(self, scenario: Scenario, save: bool = True) -> str:
        """Add a scenario under a name of its own, and return its key."""
        with self.lock:
            self._check_room()
            key = self.last_used = secrets.token_hex(6)
            self.entries[key] = Entry(scenario.replace(name=self.free_name(scenario.name)))
            if save:
                self.save_all()
            return key

    def descendant(self, key: str, variant: Scenario) -> Scenario:
        """A copy or variant of the scenario under `key`, in its lineage. A scenario that has none gets one now.

        That is no edit, so it also holds in every state that undo can reach.
        """
        with self.lock:
            entry = self.entries.get(key)
            if entry is None or variant.lineage:
                return variant
            if not entry.scenario.lineage:
                stamp = {"lineage": new_id()}
                entry.scenario = entry.scenario.model_copy(update=stamp)
                entry.past = deque((state.model_copy(update=stamp) for state in entry.past), maxlen=UNDO_STEPS)
                entry.undone = [state.model_copy(update=stamp) for state in entry.undone]
                entry.revision += 1
                self._save(key)
            return variant.replace(lineage=entry.scenario.lineage)

    def free_name(self, name: str) -> str:
        taken = {scenario.name for scenario in self.scenarios().values()}
        numbered = (f"{name[:190]} ({number})" for number in range(2, len(taken) + 3))
        return name if name not in taken else next(free for free in numbered if free not in taken)

    def change(self, key: str, change: Callable[[Scenario], Scenario]) -> None:
        """Apply a change to the newest state, whichever tab made that."""
        with self.lock:
            entry = self.entries[key]
            changed = change(entry.scenario)
            if changed != entry.scenario:
                self._advance(entry, changed)
                self._save(key)

    def step(self, key: str, back: bool) -> None:
        """Undo or redo one change, if there is one."""
        with self.lock:
            entry = self.entries[key]
            source, target = (entry.past, entry.undone) if back else (entry.undone, entry.past)
            if source:
                target.append(entry.scenario)
                entry.scenario, entry.revision = source.pop(), entry.revision + 1
                self._save(key)

    def delete(self, key: str) -> None:
        with self.lock:
            if key in self.entries:
                if key in self._stamps:
                    self._autosave.delete(key)
                self.unsaved.pop(key, None)
                self.last_deleted = key, self.entries.pop(key)

    def restore(self) -> str | None:
        """Bring back the scenario that was deleted last, and return its key."""
        with self.lock:
            if self.last_deleted is None:
                return None
            self._check_room()
            (key, entry), self.last_deleted = self.last_deleted, None
            entry.scenario = entry.scenario.replace(name=self.free_name(entry.scenario.name))
            self.entries[key] = entry
            self._save(key)
            return key

    def erase(self) -> None:
        """Delete everything of this visitor's, on disk and in memory."""
        with self.lock:
            self._autosave.delete_all()
            self.entries, self.unsaved, self.unreadable, self._stamps = {}, {}, {}, {}
            self.last_deleted = self.last_used = None

    def save_all(self) -> None:
        """Write whatever is not on disk yet."""
        with self.lock:
            for key in [key for key in self.entries if key in self.unsaved or key not in self._stamps]:
                self._save(key)

    def _check_room(self) -> None:
        if len(self.entries) >= MAX_SCENARIOS:
            raise InputError("You can keep {limit} scenarios at most. Delete one first.", limit=MAX_SCENARIOS)

    @staticmethod
    def _advance(entry: Entry, scenario: Scenario) -> None:
        entry.past.append(entry.scenario)
        entry.undone.clear()
        entry.scenario, entry.revision = scenario, entry.revision + 1

    def _save(self, key: str) -> None:
        self.last_used = key
        try:
            self._autosave.save(key, self.entries[key].scenario)
        except InputError as error:
            self.unsaved[key] = error.message
        else:
            self.unsaved.pop(key, None)
            self._stamps[key] = self._autosave.stamps().get(key, 0)
