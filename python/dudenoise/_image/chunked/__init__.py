"""A caller's Dask array, and its tiles. Importing these modules imports Dask."""
