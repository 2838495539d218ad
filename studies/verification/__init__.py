"""No design is reported on the search's word.

`candidates` picks the points that are worth a finer solve, and the designs to report. `verifier` makes that
solve, and polishes a point whose figures it does not confirm.
"""
