"""A visitor whose browser is on another device: it sends what a browser sends, and draws nothing."""

from __future__ import annotations

import json
import time
from typing import NamedTuple

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import ClientConnection

from nearwatt.text.terms import TERMS

_PATIENCE_S = 180


class Answer(NamedTuple):
    figures_s: float
    whole_page_s: float
    paid: str  # the cost in the community, as shown
    errors: int


class RemoteVisitor:
    """On the Community page."""

    def __init__(self, connection: ClientConnection) -> None:
        self._connection = connection
        self._storage_id = self._table_id = ""
        self._run()

    def set_storage(self, size_kwh: int) -> Answer:
        return self._run(WidgetState(id=self._storage_id, double_array_value={"data": [size_kwh]}))

    def set_demand(self, row: int, annual_kwh: int) -> Answer:
        cells = {"edited_rows": {row: {"annual_kwh": annual_kwh}}, "added_rows": [], "deleted_rows": []}
        return self._run(WidgetState(id=self._table_id, string_value=json.dumps(cells)))

    def _run(self, *edits: WidgetState) -> Answer:
        started = time.perf_counter()
        self._connection.send(BackMsg(rerun_script={"widget_states": {"widgets": edits}}).SerializeToString())
        figures_s, paid, errors = float(_PATIENCE_S), "", 0
        while True:
            message = ForwardMsg.FromString(self._connection.recv(_PATIENCE_S))
            if message.WhichOneof("type") == "script_finished":
                return Answer(figures_s, time.perf_counter() - started, paid, errors)
            element = message.delta.new_element
            if element.metric.label == TERMS["in_community_eur"].name:
                figures_s, paid = time.perf_counter() - started, element.metric.body
            elif "-storage" in element.slider.id:
                self._storage_id = element.slider.id
            elif "-member-table" in element.dataframe.id:
                self._table_id = element.dataframe.id
            elif element.alert.format == element.alert.ERROR:
                errors += 1
