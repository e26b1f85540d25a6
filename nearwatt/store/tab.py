"""One browser tab's view of a workspace that other tabs may change too."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from engine.core.messages import InputError, Message
from engine.evaluation.record import keeping_the_record
from engine.scenario import Scenario
from nearwatt.store.samples import load_sample
from nearwatt.store.workspace import Entry, Workspace

NoticeKind = Literal["error", "info"]


class Tab:
    """Edits apply to the newest state, so those of two tabs add up, and a tab that was behind says so."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.key = ""
        self.scenario = Scenario(members=())
        self.revision = 0
        self.selected: str | None = None  # the member chosen on the map
        self.corrects = False  # the open page edits facts and not the plan, so that days with meter values change too
        self.notices: list[tuple[NoticeKind, Message]] = []
        self.update()

    @property
    def entry(self) -> Entry:
        return self.workspace.entries.get(self.key) or Entry(self.scenario)

    def update(self) -> None:
        """Show the newest state, and another scenario if this one is gone."""
        space = self.workspace
        with space.lock:
            space.refresh()
            if space.unsaved:
                space.save_all()
            if self.key not in space.entries:
                if space.last_deleted and space.last_deleted[0] == self.key:
                    gone = Message("“{name}” was deleted. “Manage scenarios” restores it.", name=self.scenario.name)
                    self.notices.append(("info", gone))
                fallback = space.last_used if space.last_used in space.entries else next(iter(space.entries), None)
                # Nothing is stored for someone who only looks.
                self.switch_to(fallback or space.add(load_sample("village"), save=False))
            self._catch_up()

    def switch_to(self, key: str) -> None:
        with self.workspace.lock:
            if entry := self.workspace.entries.get(key):
                self.workspace.last_used = key
                self.key, self.scenario, self.revision = key, entry.scenario, entry.revision

    def edit(self, change: Callable[[Scenario], Scenario]) -> bool:
        """Whether the change was accepted. If not, a notice says why."""

        def of_the_plan(scenario: Scenario) -> Scenario:
            return keeping_the_record(scenario, change(scenario))

        space = self.workspace
        with space.lock:
            try:
                space.refresh()
                if self.key not in space.entries:  # deleted in another tab: the edit brings it back
                    self.switch_to(space.add(self.scenario, save=False))
                self._catch_up()
                space.change(self.key, change if self.corrects else of_the_plan)
            except InputError as error:
                self.notices.append(("error", error.message))
                return False
            self.switch_to(self.key)
            return True

    def step(self, back: bool) -> None:
        """Undo or redo. A tab that is behind only catches up: it must not undo what it has never shown."""
        with self.workspace.lock:
            if self.key in self.workspace.entries and not self._catch_up():
                self.workspace.step(self.key, back)
                self.switch_to(self.key)

    def _catch_up(self) -> bool:
        behind = self.key in self.workspace.entries and self.entry.revision != self.revision
        if behind:
            text = Message("This scenario was changed in another tab. Those changes are now shown here too.")
            self.notices.append(("info", text))
            self.switch_to(self.key)
        return behind
