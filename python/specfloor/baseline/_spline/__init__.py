"""Methods that fit a penalized spline."""

__all__: list[str] = []
