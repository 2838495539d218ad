"""Many local runs: where to start them, what they found, and when more are unlikely to pay."""
