"""A ``[structure]`` table, for one of our solvers or for a user's: its keys, units and metrics."""
