"""A pool of workers that knows no search."""
