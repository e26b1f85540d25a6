import json
import re

from engine.scenario.billing import Billing
from tests.texts import ROOT

MANUAL = (ROOT / "docs" / "money.md").read_text(encoding="utf-8")


def example(language):
    return re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def test_the_scenario_example_is_valid():
    billing = Billing.parse(json.loads("{" + example("json") + "}")["billing"])
    assert (billing.rates.network_ct, billing.investment.pv.lifetime_years) == (5.17, 25)
