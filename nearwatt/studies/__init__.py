"""Many runs of one scenario, in local processes or on a Dask cluster."""

from nearwatt.studies.study import Setup, run_draws, run_grid

__all__ = ["Setup", "run_draws", "run_grid"]
