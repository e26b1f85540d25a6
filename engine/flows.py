"""Released names: energy per member and step."""

from engine.core.flows import BATTERY_QUANTITIES, QUANTITIES, Channel, Flows

__all__ = ["BATTERY_QUANTITIES", "QUANTITIES", "Channel", "Flows"]
