"""Many local runs: where to start them, what they found, and when more are unlikely to pay.

`explorer` is the loop. It draws from `starts`, keeps `optima`, and ends by the rule in `stopping`, with the
effort that `tuning` sets. `scan` takes its place where there is one variable. `coordinates` searches along
one variable of an optimum after another.
"""
