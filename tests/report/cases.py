"""Scenarios that make a report's life hard."""

from engine.scenario.edits import change_members
from tests.builders import scenario_from
from tests.studies.communities import random_community

NAMES = {
    "P1": "Đurđica Šćepanović-Žužić",
    "P2": "Kővári Győző, Łucja Żółć, Işıl Dağ",
    "G1": "Αλέξανδρος Παπαδόπουλος, Їжак Щербак",
    "C1": '<b>Bold</b> & <img src="x.png"/> <br/>',
    "C2": '=HYPERLINK("#A1","x")',
    "C3": "Wohnungseigentümergemeinschaft" * 6,
    "C4": "李明 😀 Mu\u0308ller\x07",
}


def named():
    scenario = random_community(0, batteries=True, hours=24 * 10, name="<i>Dorf</i> & " + "sehr lang " * 17)
    return change_members(scenario, {member_id: {"name": name} for member_id, name in NAMES.items()})


def without_map(algorithm="split"):
    """Hierarchy cannot settle it: C is in two communities of one type."""
    members = {"G1": {"generation": [4, 0]}, "G2": {"generation": [2, 0]}, "C": {"demand": [2, 3]}}
    half = {"participation_percent": 50}
    return scenario_from(
        {name: fields | {"lat": None, "lon": None} for name, fields in members.items()},
        step_minutes=60,
        lineage="without-map",
        prices={"grid_ct": 200, "feed_in_ct": 100},
        communities=[{"id": "A", "members": {"G1": {}, "C": half}}, {"id": "B", "members": {"G2": {}, "C": half}}],
        allocation={"algorithm": algorithm},
    )
