"""Methods that run another method."""

__all__: list[str] = []
