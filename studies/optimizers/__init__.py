"""The optimizers: each is one file here and one line in the registry. `base` holds their interface."""
