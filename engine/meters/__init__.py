"""Turns any member into what its meter sees, whether its series are simulated, gross or metered.

Existing equipment is already inside a meter's series, and planned equipment is netted on top of it. So replacing a
house by its own meter changes no bill.
"""

from engine.meters.houses import Houses, build_houses
from engine.meters.metering import Run, meter_flows, run_for_own_use

__all__ = ["Houses", "Run", "build_houses", "meter_flows", "run_for_own_use"]
