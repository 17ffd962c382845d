"""Student's t distribution, for intervals that must not wait for SciPy's import."""

import math
from functools import lru_cache

import numpy as np


@lru_cache
def student_quantile(coverage: float, dof: int) -> float:
    """Return the t within plus and minus which lies the fraction `coverage` of the distribution."""
    # With t = sqrt(dof) tan(angle), the density of the angle is proportional to cos^(dof - 1).
    # Integrating by parts again and again makes the coverage a finite series in the cosine.
    powers = np.arange(dof % 2, dof - 1, 2)
    factors = np.cumprod(np.where(powers > 1, 1 - 1 / np.maximum(powers, 1), 1))
    low, high = 0.0, math.pi / 2
    for _ in range(60):
        angle = (low + high) / 2
        inside = math.sin(angle) * float(factors @ math.cos(angle) ** powers)
        if dof % 2:
            inside = (angle + inside) * 2 / math.pi
        low, high = (angle, high) if inside < coverage else (low, angle)
    return math.sqrt(dof) * math.tan(high)
