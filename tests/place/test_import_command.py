import json

from engine.scenario import load_scenario
from tests.place.extracts import as_geojson, as_osm, box, hamlet


def imported(nearwatt, folder, files, *flags):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    code, out, err = nearwatt(
        "import", *(folder / name for name in files), "--out", folder / "s.json", "--json", *flags
    )
    assert code == 0, err
    assert json.loads(out)["scenario"]
    return load_scenario(folder / "s.json")


def test_a_member_for_each_inhabited_building(nearwatt, tmp_path):
    scenario = imported(nearwatt, tmp_path, {"a.osm": as_osm(hamlet())})
    assert (len(scenario.members), len(scenario.place.buildings), len(scenario.place.streets)) == (14, 16, 2)
    assert (round(scenario.site.lat, 2), round(scenario.site.lon, 2)) == (47.5, 16.4)
    assert imported(nearwatt, tmp_path, {"a.geojson": as_geojson(hamlet())}) == scenario


def test_an_area_and_its_cables(nearwatt, tmp_path):
    files = {"cables.csv": b"from,to,length_m\ntrafo,Lange Gasse 2,80\n", "a.osm": as_osm(hamlet())}
    scenario = imported(nearwatt, tmp_path, files, "--area", "47.499,16.401,47.501,16.4025")
    assert [member.name for member in scenario.members] == ["Lange Gasse 1", "Lange Gasse 2"]
    assert [(cable.start, cable.end) for cable in scenario.network.cables] == [("transformer", "C2")]


def test_listed_members_keep_their_houses_and_figures(nearwatt, tmp_path):
    listed = as_geojson([({"name": "Huber", "building": "yes", "annual_kwh": "1234"}, box(140, 18))])
    scenario = imported(nearwatt, tmp_path, {"members.geojson": listed, "a.osm": as_osm(hamlet())})
    huber = scenario.members[0]
    assert (len(scenario.members), huber.name, huber.demand.annual_kwh, huber.guessed) == (14, "Huber", 1234, ("roof",))


def test_a_failure_writes_nothing(nearwatt, tmp_path):
    (tmp_path / "a.osm").write_bytes(as_osm(hamlet()))
    for flags, words in (
        (["--area", "1,2,3"], "no area"),
        (["--area", "1,2,3,4"], "no buildings in that area"),
        (["--into", "village"], "another place"),
    ):
        code, _, err = nearwatt("import", tmp_path / "a.osm", "--out", tmp_path / "s.json", *flags)
        assert (code, words in err, (tmp_path / "s.json").exists()) == (2, True, False)
