"""Visitors' work, in memory and on disk."""
