"""Getting streets and buildings: from a file, or from Overpass for the map's view."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

import streamlit as st

from engine.core.messages import InputError, Message
from engine.editing.starting import Basics, empty_scenario, with_map
from engine.place.features import TooLargeError
from engine.place.plane import Area
from engine.place.read import MAX_MAP_BYTES, MapReading, read_map
from engine.place.settle import lies_near, member_positions
from engine.place.towns import find_towns
from engine.scenario import Scenario
from nearwatt.services import overpass
from nearwatt.store.tab import Tab
from nearwatt.text.i18n import md, t
from nearwatt.ui import session


@dataclass
class MapErrand:
    """What the page has asked of the map, and the map data that is on its way."""

    number: int = 0
    go_to: tuple[float, float] | None = None
    wants_view: bool = False
    fetching: Future[MapReading] | None = None
    large_file: tuple[bytes, str] | None = None  # waits for the planner to choose a part of it
    maps_taken: int = 0

    def fetch(self, view: Area) -> None:
        """In a thread of its own, so that no rerun of the page can lose the answer or ask a second time."""
        pool = ThreadPoolExecutor(1)
        if self.large_file:
            self.fetching = pool.submit(read_map, *self.large_file, view)
        else:
            self.fetching = pool.submit(overpass.fetch_map, view)
        pool.shutdown(wait=False)


def errand() -> MapErrand:
    return st.session_state.setdefault("place-errand", MapErrand())


def show(scenario: Scenario) -> None:
    asked = errand()
    st.file_uploader(
        t("Map file (.osm, .osm.pbf, Overpass JSON or GeoJSON)"),
        key=f"place-upload-{asked.maps_taken}",
        on_change=_upload,
        max_upload_size=MAX_MAP_BYTES // 10**6,
        help=t("On openstreetmap.org, choose “Export” to download the village as an .osm file."),
    )
    st.text_input(
        t("Go to a town"),
        placeholder=t("Pinkafeld, or 47.37, 16.12"),
        key="place-town",
        on_change=_go_to_town,
        help=t("Works offline. Place names: GeoNames, CC BY 4.0."),
    )
    if asked.large_file:
        st.info(md("“{file}” is too large to take whole. Move the map to your place first.", file=asked.large_file[1]))
        st.button(t("Take the map's view from the file"), type="primary", on_click=_ask_for_view, width="stretch")
    elif overpass.is_offered():
        st.button(
            t("Fetch the map's view"),
            icon=":material/cloud_download:",
            on_click=_ask_for_view,
            width="stretch",
            help=t("From OpenStreetMap, through the public Overpass service. Only the view's corners are sent."),
        )
    if scenario.place is not None:
        st.button(t("Remove streets and buildings"), type="tertiary", on_click=_remove)


def wait_for_map() -> None:
    """Call it after the map is drawn, which tells the map that its view has arrived."""
    asked = errand()
    fetching = asked.fetching
    if fetching is None:
        return
    with st.spinner(t("Getting streets and buildings …")):
        while not wait([fetching], timeout=0.1).done:
            session.tab()  # any use of the session's state lets Streamlit interrupt for the next click
    tab = session.tab()
    with tab.workspace.lock:
        if asked.fetching is fetching:
            asked.fetching = None
            try:
                _take(tab, asked, fetching.result(), "")
            except InputError as error:
                tab.notices.append(("error", error.message))
    st.rerun()


def _upload() -> None:
    asked = errand()
    file = st.session_state.get(f"place-upload-{asked.maps_taken}")
    asked.large_file = None
    if file is None:
        return
    with session.reporting():
        try:
            _take(session.tab(), asked, read_map(file.getvalue(), file.name), file.name.partition(".")[0])
        except TooLargeError:
            asked.large_file = file.getvalue(), file.name


def _take(tab: Tab, asked: MapErrand, reading: MapReading, name: str) -> None:
    """A map of another place starts a scenario of its own, with the present prices and that place's rates."""
    place, present = reading.place, tab.scenario
    invented = present.place is not None and present.place.source == "synthetic"
    positions = member_positions(present)
    if positions and (invented or not lies_near(place, positions)):
        empty = empty_scenario(name[:200] or t("New place"), Basics(prices=present.prices))
        tab.switch_to(tab.workspace.add(with_map(empty, place)))
        text = Message("Opened “{name}”. Your other scenarios are in the sidebar.", name=tab.scenario.name)
        tab.notices.append(("info", text))
    elif not tab.edit(lambda scenario: with_map(scenario, place)):
        return
    tab.notices += [("info", note) for note in reading.notes]
    asked.large_file, asked.maps_taken = None, asked.maps_taken + 1


def _ask_for_view() -> None:
    asked = errand()
    if asked.fetching is None:
        asked.number, asked.go_to, asked.wants_view = asked.number + 1, None, True


def _go_to_town() -> None:
    asked, query = errand(), st.session_state["place-town"]
    if not query.strip():
        return
    with session.reporting():
        towns = find_towns(query, 1)
        if not towns:
            raise InputError("No such town. Try a larger one nearby, or enter coordinates.")
        asked.number, asked.go_to = asked.number + 1, (towns[0].lat, towns[0].lon)
        session.notify(Message("The map now shows {town}.", town=f"{towns[0].name} {towns[0].country}".strip()))


def _remove() -> None:
    session.edit(lambda scenario: scenario.replace(place=None))
