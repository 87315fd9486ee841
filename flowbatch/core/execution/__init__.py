"""Where solves run: pools of threads, or a Dask cluster."""
