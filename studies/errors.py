"""The one error that a search raises."""


class SearchError(ValueError):
    """A search that cannot start or go on. ``problem`` gives the cause and the fix; ``key`` says where."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"
