"""Variants of a scenario for studies, and the figures by which they are compared."""

from engine.studies.axes import GridPoint, grid_points, with_batteries, with_pv_share, with_spread
from engine.studies.concentration import Distribution, distribution, pv_on_one_site, pv_on_roofs, spread_out_roofs
from engine.studies.figures import FIGURES, key_figures

__all__ = [
    "FIGURES",
    "Distribution",
    "GridPoint",
    "distribution",
    "grid_points",
    "key_figures",
    "pv_on_one_site",
    "pv_on_roofs",
    "spread_out_roofs",
    "with_batteries",
    "with_pv_share",
    "with_spread",
]
