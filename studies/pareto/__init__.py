"""Tracing a Pareto front by local steps.

`tracing` is the loop. It keeps a `front`, lays a `lattice` of scalarizations across it, and has `filling`
solve one for each cell. `population` breeds from the members where descents stall.
"""
