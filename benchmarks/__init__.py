"""Speed and memory against their targets. docs/performance.md has the figures."""

import nearwatt  # noqa: F401 - first, so that NumPy is set up as it is in the app
