"""“What next?”: measures for one community, each an edited scenario, ranked by what they leave a year.

bench = Bench(scenario)
found = ranked(search.run(bench, silent) for search in searches(bench))
"""

from engine.advice.appraisal import Bench
from engine.advice.measures.equipment import battery_search, pv_search, takes_pv
from engine.advice.measures.measure import Measure, ranked
from engine.advice.measures.newcomers import meter_search
from engine.advice.measures.shortlist import searches

__all__ = ["Bench", "Measure", "battery_search", "meter_search", "pv_search", "ranked", "searches", "takes_pv"]
