"""Imitate another maths library: sin, cos and exp are off in the last place on some inputs.

Put this folder on PYTHONPATH. MATHS_LIBRARY, a number, chooses which inputs.
"""

import os
from typing import Any

import numpy as np

_MIXER = np.uint64(0x9E3779B97F4A7C15 + 2 * int(os.environ.get("MATHS_LIBRARY", "0")) * 10**15)


class _Nudged:
    def __init__(self, exact: np.ufunc) -> None:
        self._exact = exact

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self)["_exact"], name)

    def __call__(self, x: Any, *args: Any, **options: Any) -> Any:
        y = self._exact(x, *args, **options)
        if args or options or type(y) not in (np.ndarray, np.float64) or y.dtype != np.float64:
            return y
        given = np.array(x, dtype=float, ndmin=1)
        eighth = ((given.view(np.uint64) * _MIXER) >> np.uint64(61)).reshape(y.shape)
        nudged = (eighth < 2) & np.isfinite(y) & (y != np.round(y))  # all agree on exact results
        return np.where(nudged, np.nextafter(y, np.where(eighth, -np.inf, np.inf)), y)[()]


for _name in ("sin", "cos", "exp"):
    setattr(np, _name, _Nudged(getattr(np, _name)))
