"""Scenarios that a host offers to the room. They are kept in memory only, so a restart withdraws them."""

from __future__ import annotations

import secrets
import threading
from dataclasses import dataclass

from engine.scenario import Scenario
from engine.scenario.edits import without_unused_series

MAX_OFFERS = 50


@dataclass(frozen=True)
class Offer:
    token: str  # whoever knows it gets a copy
    scenario: Scenario


class Offers:
    """One offer for each host at most."""

    def __init__(self) -> None:
        self._by_host: dict[str, Offer] = {}
        self._lock = threading.Lock()

    def make(self, host: str, scenario: Scenario) -> None:
        """A host's link stays the same when the offer is renewed. Past MAX_OFFERS, the oldest goes."""
        with self._lock:
            before = self._by_host.pop(host, None)
            token = before.token if before else secrets.token_urlsafe(12)
            self._by_host[host] = Offer(token, without_unused_series(scenario))
            if len(self._by_host) > MAX_OFFERS:
                del self._by_host[next(iter(self._by_host))]

    def withdraw(self, host: str) -> None:
        with self._lock:
            self._by_host.pop(host, None)

    def of(self, host: str) -> Offer | None:
        return self._by_host.get(host)

    def find(self, token: str) -> Scenario | None:
        with self._lock:
            offers = list(self._by_host.values())
        return next((o.scenario for o in offers if secrets.compare_digest(o.token.encode(), token.encode())), None)


OFFERS = Offers()
