"""Fetches a typical weather year from PVGIS, the European Commission's solar service."""

from __future__ import annotations

import os

from engine.core.messages import InputError, Message
from engine.readers import Reading
from engine.readers.kinds.weather import from_pvgis

ADDRESS_VARIABLE = "NEARWATT_PVGIS_URL"
# Pinned, as the address without a version follows the newest, whose answers may be laid out differently.
ADDRESS = "https://re.jrc.ec.europa.eu/api/v5_3/"
TIMEOUT_S = 20


def fetch_weather(lat: float, lon: float, timeout_s: float = TIMEOUT_S) -> Reading:
    """Sends only the position, rounded to about a kilometre. Any failure is an InputError that names the way out."""
    import requests
    from pvlib.iotools import pvgis  # slow to import

    address = (os.environ.get(ADDRESS_VARIABLE) or ADDRESS).rstrip("/") + "/"
    try:
        hours, meta = pvgis.get_pvgis_tmy(
            round(lat, 2), round(lon, 2), url=address, timeout=timeout_s, coerce_year=None
        )
        return from_pvgis(hours, meta, "PVGIS")
    except requests.Timeout:
        cause = Message("PVGIS did not answer within {seconds:g} seconds.", seconds=timeout_s)
    except requests.HTTPError as error:
        cause = Message("PVGIS refused the request: {answer}.", answer=str(error)[:200].rstrip("."))
    except requests.ConnectionError:
        cause = Message("PVGIS cannot be reached. Perhaps there is no internet connection.")
    except (requests.RequestException, ValueError, KeyError, TypeError, AttributeError):
        cause = Message("The answer from PVGIS is not a year of weather.")
    raise InputError(
        "{cause} The weather stays as it was. Try again later, or upload a PVGIS or EPW file.", cause=cause
    )
