"""A pool of workers that knows no search.

`pool` is the interface. `processes` implements it on this machine, with `worker` inside each process, and
`cluster` on Dask. `map` is the short way in for independent calls.
"""
