"""The method that chooses its own parameters."""

__all__: list[str] = []
