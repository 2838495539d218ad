"""How evaluations are made: counted, logged, replayed, and spread over workers."""
