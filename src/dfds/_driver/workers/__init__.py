"""Where evaluations run: in our own processes, on an executor, or on a Dask cluster."""
