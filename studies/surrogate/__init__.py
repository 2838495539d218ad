"""Local methods for expensive problems: each step is found on a cheap model of the solver's response."""
