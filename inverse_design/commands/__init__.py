"""One module for each command. Each holds the Python function of that name."""
