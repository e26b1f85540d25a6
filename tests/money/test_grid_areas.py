"""The grid area that is guessed for a place."""

import pytest

from engine.place.grid_areas import billing_at, territory_at


@pytest.mark.parametrize(
    ("area", "lat", "lon"),
    [
        ("Steiermark", 47.104, 15.708),  # Gleisdorf
        ("Graz", 47.071, 15.438),
        ("Burgenland", 47.846, 16.523),  # Eisenstadt
        ("Wien", 48.208, 16.373),
        ("Niederösterreich", 48.204, 15.626),  # St. Pölten
        ("Linz", 48.306, 14.286),
        ("Oberösterreich", 48.157, 14.027),  # Wels
        ("Salzburg", 47.323, 12.797),  # Zell am See
        ("Innsbruck", 47.269, 11.404),
        ("Tirol", 46.830, 12.769),  # Lienz
        ("Klagenfurt", 46.624, 14.308),
        ("Kärnten", 46.611, 13.856),  # Villach
        ("Vorarlberg", 47.413, 9.742),  # Dornbirn
        ("Kleinwalsertal", 47.358, 10.188),  # Riezlern
        (None, 48.149, 17.108),  # Bratislava
        (None, 0, -30),  # the Atlantic
    ],
)
def test_a_place_gets_its_grid_area(area, lat, lon):
    assert territory_at(lat, lon) == (area and ("austria", area))
    assert (billing_at(lat, lon).preset, billing_at(lat, lon).area) == ("austria-2027" if area else "energy-only", area)


def test_oberstdorf_lies_beyond_the_kleinwalsertal():
    assert territory_at(47.410, 10.279) == ("germany", None)
