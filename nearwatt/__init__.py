"""The application around the engine: command line, dashboard, storage and reports."""

import os

# Results are large, short-lived arrays. In a virtual machine, fresh huge pages took four times as long to fill.
os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
