"""``auto`` against its rivals on the field's test problems, each posed as a user's Python function.

`black_box` counts the calls. The suites are `bbob`, `constrained` and `fronts`.
"""
