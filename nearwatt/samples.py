"""Released names: the ready scenarios."""

from nearwatt.store.samples import load_sample, open_scenario

__all__ = ["load_sample", "open_scenario"]
