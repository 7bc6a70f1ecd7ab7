"""Read the numbers that a panel reports, without drawing it."""

import re
from unittest.mock import MagicMock

import numpy as np
from measuring.panel_list import PANELS


def reader(name):
    """A function from control values to the numbers in the summary. It keeps the last axes."""
    panel = PANELS[name]()
    start = {key: control.value for key, control in panel.controls.items()}

    def numbers(**values):
        numbers.axes = [MagicMock() for _ in panel._columns]
        summary = panel._draw(*numbers.axes, **start | values).replace(",0", "0")
        return np.array(re.findall(r"(?<![\w.])\d+\.?\d*(?:e[-+]\d+)?", summary), dtype=float)

    return numbers
