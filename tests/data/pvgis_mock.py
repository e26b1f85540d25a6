"""A synthetic weather year in PVGIS's formats, and a local server that answers as pvlib's client expects."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd

LAT, LON, OFFSET_H = 47.79, 16.89, 0.1761
HOURS = pd.date_range("2019-01-01", periods=8760, freq="h")
GHI = np.round(np.maximum(700 * np.cos((HOURS.hour.to_numpy() + OFFSET_H + LON / 15 - 12) * np.pi / 12) - 150, 0), 1)
RECORDS = [
    {"time(UTC)": time, "T2m": -2.5, "G(h)": ghi, "Gb(n)": 0.0, "Gd(h)": ghi / 2, "WS10m": 2.0}
    for time, ghi in zip(HOURS.strftime("%Y%m%d:%H%M"), GHI.tolist(), strict=True)
]


def as_json():
    place = {"latitude": LAT, "longitude": LON, "elevation": 120.0, "irradiance_time_offset": OFFSET_H}
    outputs = {"months_selected": [], "tmy_hourly": RECORDS}
    return json.dumps({"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}})


def as_csv():
    head = f"Latitude (decimal degrees): {LAT}\nLongitude (decimal degrees): {LON}\nElevation (m): 120.0\n"
    head += f"Irradiance Time Offset (h): {OFFSET_H}\nmonth,year\n" + "".join(f"{m},2019\n" for m in range(1, 13))
    return head + pd.DataFrame(RECORDS).to_csv(index=False) + "\nT2m: 2-m air temperature (degree Celsius)\n"


def as_epw(zone_h, comment="", later_rows=0):
    head = f"LOCATION,Testdorf,-,AUT,x,0,{LAT},{LON},{zone_h},120\nDESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\n"
    head += f"GROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,x\nCOMMENTS 2,{comment}\n"
    rows = (
        f"2019,{t.month},{t.day},{t.hour + 1},0,?,-2.5,{'0,' * 6}{ghi},0,{ghi / 2},{'0,' * 5}2.0{',0' * 13}\n"
        for t, ghi in zip(HOURS, np.roll(GHI, later_rows), strict=True)
    )
    return head + "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n" + "".join(rows)


@contextmanager
def serving(monkeypatch, status=200, body=None, hang_up=False, stall=False):
    """Points Nearwatt at a loopback server, and yields the list of paths that it was asked for."""
    asked, finished = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            if stall:
                finished.wait()
            elif not hang_up:
                self.send_response(status)
                self.end_headers()
                self.wfile.write((body or as_json()).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("NEARWATT_PVGIS_URL", f"http://127.0.0.1:{server.server_port}/api")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield asked
        finally:
            finished.set()
            server.shutdown()
