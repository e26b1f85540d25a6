import osmium
import pytest

from engine.core import geo
from engine.core.messages import InputError
from engine.place import features
from engine.place.plane import Area
from engine.place.read import is_map_file, read_map
from tests.place.extracts import ORIGIN, as_geojson, as_osm, box, hamlet


def only_building(tags, outline, origin=ORIGIN, more=""):
    (building,) = read_map(as_osm([(tags, outline)], origin, more=more), "a.osm").place.buildings
    return building


def test_kinds_names_and_streets():
    place = read_map(as_osm(hamlet()), "a.osm").place
    assert place.source == "openstreetmap"
    assert [street.name for street in place.streets] == ["Lange Gasse", "Schulweg"]
    kinds = [building.kind for building in place.buildings]
    assert kinds == ["school", "business", "flats", "house", "unused", "unused", *["house"] * 10]
    assert [building.name for building in place.buildings[::8]] == ["Volksschule", "Lange Gasse 3"]
    assert place.buildings[3].street == "Schulweg"
    assert place.buildings[2].annual_kwh == 6 * 2400
    assert 3000 < place.buildings[3].annual_kwh < 5000
    assert place.buildings[4].annual_kwh == 0


def test_every_form_of_the_file_gives_the_same_place(tmp_path):
    xml = as_osm(hamlet())
    (tmp_path / "a.osm").write_bytes(xml)
    with osmium.SimpleWriter(tmp_path / "a.osm.pbf") as writer:
        for item in osmium.FileProcessor(tmp_path / "a.osm"):
            writer.add(item)
    forms = [
        (tmp_path / "a.osm.pbf").read_bytes(),
        as_geojson(hamlet()),
        as_geojson(hamlet()).decode().encode("utf-16"),
        as_osm(hamlet(), ways_first=True),
        b"\xef\xbb\xbf\n" + xml.replace(b"\n", b"\r\n"),
    ]
    for data in forms:
        assert is_map_file("download", data[:4096])
        assert read_map(data, "download").place == read_map(xml, "a.osm").place
    drawn_in_an_editor = read_map(as_osm(hamlet(), sign=-1), "a.osm").place
    assert [b.outline for b in drawn_in_an_editor.buildings] == [b.outline for b in read_map(xml, "a").place.buildings]
    assert not is_map_file("meter.csv", b"time,kWh\n")


def test_untagged_polygons_are_buildings_and_need_no_credit():
    place = read_map(as_geojson([({"Adresse": "Am Bach 2"}, box(0, 0)), ({}, [(0, 20), (50, 20)])]), "a").place
    assert (place.source, place.buildings[0].name, len(place.streets)) == ("other", "Am Bach 2", 1)


@pytest.mark.parametrize(
    ("tags", "outline", "origin", "azimuth_deg"),
    [
        ({}, box(0, 0, 16, 8), ORIGIN, 180),
        ({}, box(0, 0, 16, 8), (-33.9, 151.2), 0),
        ({}, [(0, 0), (12, 12), (6, 18), (-6, 6), (0, 0)], ORIGIN, 135),  # the ridge runs north-east
        ({"roof:orientation": "across"}, box(0, 0, 8, 16), ORIGIN, 180),
        ({"roof:direction": "NE"}, box(0, 0), ORIGIN, 225),
        ({"roof:direction": "NE", "roof:shape": "skillion"}, box(0, 0), ORIGIN, 45),
        ({"roof:shape": "flat"}, box(0, 0, 8, 16), ORIGIN, 180),
    ],
)
def test_the_roof_faces_across_the_long_axis_on_the_sunny_side(tags, outline, origin, azimuth_deg):
    assert only_building({"building": "yes"} | tags, outline, origin).roof.azimuth_deg == azimuth_deg


def test_roof_size_by_hand():
    # Half of 128 m², over cos 30°, of which 70 % takes modules of 0.21 kWp/m².
    assert only_building({"building": "yes"}, box(0, 0, 16, 8)).roof.max_kwp == pytest.approx(10.9, abs=0.15)


def test_a_point_inside_gives_its_address_and_use():
    tags = '<tag k="shop" v="bakery"/><tag k="addr:place" v="Au"/><tag k="addr:housenumber" v="7"/>'
    building = only_building({"building": "yes"}, box(0, 0), more=f'<node id="99" lat="47.5" lon="16.4">{tags}</node>')
    assert (building.name, building.kind) == ("Au 7", "business")


def test_a_courtyard_is_no_roof():
    members = '<member type="way" ref="1" role="outer"/><member type="way" ref="2" role="inner"/>'
    relation = f'<relation id="5">{members}<tag k="type" v="multipolygon"/><tag k="building" v="farm"/></relation>'
    data = as_osm([({}, box(0, 0, 40, 40)), ({}, box(0, 0, 20, 20))], more=relation)
    (farm,) = read_map(data, "a.osm").place.buildings
    assert farm.roof.max_kwp == pytest.approx((1600 - 400) * 0.5 * 0.21, rel=0.01)


def test_an_area_cuts_buildings_and_streets():
    area = Area(*geo.offset(*ORIGIN, 100, -50), *geo.offset(*ORIGIN, 215, 50))
    place = read_map(as_osm(hamlet()), "a.osm", area).place
    assert [building.name for building in place.buildings] == ["Lange Gasse 1", "Lange Gasse 2", "Lange Gasse 3"]
    assert [(street.points[0][1], street.points[-1][1]) for street in place.streets] == [(area.west, area.east)]


def test_a_building_with_a_missing_corner_is_counted():
    data = as_osm(hamlet()).replace(b'<node id="7" ', b'<node id="7000" ')
    reading = read_map(data, "a.osm")
    assert len(reading.place.buildings) == 15
    assert "1 building is left out" in str(reading.notes[0])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (as_osm(hamlet())[:2000], "damaged or incomplete"),
        (as_osm(hamlet()).replace(b'lat="47.5"', b'lat="north"'), "damaged or incomplete"),
        (b"\0\0\0\r\n\tOSMHeader" + bytes(40), "damaged or incomplete"),
        (as_geojson(hamlet())[:2000], "breaks at line"),
        (as_osm(hamlet()[:2]), "holds no buildings"),
        (b"", "is no map"),
        (b'{"things": []}', "no GeoJSON features"),
        (b'{"features": [{"geometry": {"type": "Polygon", "coordinates": [[1]]}}]}', "Feature 1"),
        (b'{"features": [{"geometry": {"type": "Point", "coordinates": [625000, 480000]}}]}', "WGS 84"),
    ],
    ids=range(9),
)
def test_bad_files_are_named(data, words):
    with pytest.raises(InputError, match=words):
        read_map(data, "a")


def test_too_many_buildings_are_refused(monkeypatch):
    monkeypatch.setattr(features, "MAX_BUILDINGS", 10)
    with pytest.raises(InputError, match="Cut out a smaller area"):
        read_map(as_osm(hamlet()), "a.osm")


def test_a_real_village(shared):
    place = read_map((shared / "osm" / "planken-li.osm").read_bytes(), "planken-li.osm").place
    assert (len(place.buildings), len(place.streets)) == (215, 73)
    assert 120 < sum(building.kind == "house" for building in place.buildings) < 200
