"""pybaselines' spline methods as functions, which take `x_data`."""

from ._functions import function_module

__all__, __getattr__, __dir__ = function_module(__name__)
