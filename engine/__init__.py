"""Nearwatt's calculations: arrays and tables in, result dataclasses out."""
