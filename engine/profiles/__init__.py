"""Demand, weather and PV series on one time grid."""

from engine.profiles.build import Profiles, build_profiles

__all__ = ["Profiles", "build_profiles"]
