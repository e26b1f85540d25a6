"""The sections on studies and on the concentration of PV."""

from nearwatt.views.studies.concentration import show_concentration
from nearwatt.views.studies.launch import visitor_setup
from nearwatt.views.studies.sweep import show_sweep

__all__ = ["show_concentration", "show_sweep", "visitor_setup"]
