"""Runs batteries and flexible loads for the lowest bill, on plain arrays. docs/dispatch.md explains the method.

`problem` and `rules` are plain NumPy. `search` and `controller` need the compiled kernel, so import them only
when a goal asks for them. `engine.evaluation.dispatching` connects all this to scenarios and real bills.
"""
