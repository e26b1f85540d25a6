"""Writes kerber.json: one of Kerber's village grids from pandapower, and pandapower's results on it.

Run it in an environment of its own, as pandapower needs an older pandas. It uses nothing of Nearwatt.
"""

import json
import math
import random
from pathlib import Path

import pandapower
import pandapower.networks

POWER_FACTOR, SOURCE_PU = 0.95, 1.01

random.seed(1)  # pandapower draws the house cables' types
net = pandapower.networks.create_kerber_dorfnetz()
net.ext_grid["vm_pu"] = SOURCE_PU
net.line["c_nf_per_km"] = 0.0  # Nearwatt has no cable capacitance; it would move voltages by 2e-5 pu
trafo = net.trafo.iloc[0]
net.trafo["i0_percent"] = trafo.pfe_kw / trafo.sn_mva / 10
names = {bus: f"J{bus}" for bus in net.bus.index} | {bus: f"H{bus}" for bus in net.load.bus}
names[trafo.lv_bus] = "transformer"
network = {
    "transformer": {
        "kva": trafo.sn_mva * 1000,
        "uk_percent": trafo.vk_percent,
        "copper_loss_w": round(trafo.vkr_percent * trafo.sn_mva * 1e4, 6),
        "iron_loss_w": trafo.pfe_kw * 1000,
    },
    "source_pu": SOURCE_PU,
    "power_factor": POWER_FACTOR,
    "cables": [
        {
            "from": names[line.from_bus],
            "to": names[line.to_bus],
            "length_m": round(line.length_km * 1000, 6),
            "r_ohm_per_km": line.r_ohm_per_km,
            "x_ohm_per_km": line.x_ohm_per_km,
            "max_a": round(line.max_i_ka * 1000),
        }
        for line in net.line.itertuples()
    ],
}
steps = []
# An evening, a sunny noon, and a mix of both.
for least_kw, most_kw in ((1, 9), (-14, 0), (-20, 20)):
    load_kw = [round(random.uniform(least_kw, most_kw), 2) for _ in net.load.index]
    net.load["p_mw"] = [kw / 1000 for kw in load_kw]
    net.load["q_mvar"] = net.load["p_mw"].clip(lower=0) * math.tan(math.acos(POWER_FACTOR))
    pandapower.runpp(net, tolerance_mva=1e-10, trafo_loading="power", numba=False)
    steps.append(
        {
            "load_kw": load_kw,
            "voltage_pu": net.res_bus.vm_pu[net.load.bus].round(8).tolist(),
            "cable_percent": net.res_line.loading_percent.round(4).tolist(),
            "cable_loss_kw": net.res_line.pl_mw.sum() * 1000,
            "transformer_percent": net.res_trafo.loading_percent.iloc[0],
            "transformer_kw": net.res_trafo.p_hv_mw.iloc[0] * 1000,
        }
    )
result = {"pandapower": pandapower.__version__, "houses": [names[bus] for bus in net.load.bus], "network": network}
Path(__file__).with_name("kerber.json").write_text(json.dumps(result | {"steps": steps}) + "\n")
