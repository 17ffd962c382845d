"""What the polynomial methods share."""

from functools import cache
from typing import Annotated, Any

from .._parameters import whole
from .._recipe import CHANNELS, Detail, Recipe

# The basis takes a vector for each order, and time with the square of the order.
PolyOrder = Annotated[int, whole(0, 100)]


def orders(n_channels: int) -> dict[str, list[Any]]:
    """Return the search grid."""
    return {"poly_order": [order for order in (1, 2, 3, 4, 5, 7) if order < n_channels] or [0]}


def recipe(poly_order: int, **details: Detail) -> Recipe:
    """Return the recipe of a method that fits one polynomial, with its further `details`."""
    return Recipe(
        None, ("return_coef",), {"weights": CHANNELS, **details, "coef": _coef(poly_order)}
    )


@cache
def _coef(poly_order: int) -> Detail:
    return Detail(poly_order + 1, signed=True, always=True)
