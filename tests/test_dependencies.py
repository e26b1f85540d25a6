"""pyproject.toml declares what the program imports, and nothing else."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.test_layers import imported
from tests.texts import ROOT, SOURCES

NEEDED_WITHOUT_IMPORT = {
    "defusedxml",  # openpyxl uses it, if it is there, against hostile workbooks
    "fontpkg-fira-sans",  # the PDF's font files
    "tzdata",  # zoneinfo's time zones, where the system has none
    "xstatic-leaflet",  # the map's script
}
OPTIONAL_MODULES = {"distributed"}  # comes with the extra "dask"


def normalised(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_the_declared_packages_are_those_in_use():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    modules = {name.split(".")[0] for path in (*SOURCES, ROOT / "app.py") for name in imported(path)}
    modules -= {*sys.stdlib_module_names, "engine", "nearwatt", *OPTIONAL_MODULES}
    providers = packages_distributions()
    in_use = {normalised(package) for module in modules for package in providers.get(module, [module])}
    assert set(map(normalised, project["dependencies"])) == in_use | NEEDED_WITHOUT_IMPORT


def test_requirements_txt_only_points_at_the_project():
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if not line.startswith("#")] == ["-e ."]
