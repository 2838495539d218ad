"""Local methods: from one point of the unit cube to the nearest good one.

`descent` is the way in. It meets the limits (`meeting`), lowers the goal (`lowering`) and returns to the
`grid`. Each of those hands a `program` to a method: `minimax`, `direct` or `levels`; or residuals to
`squares`. All evaluate through a `landscape`, and stop when `progress` says so.
"""
