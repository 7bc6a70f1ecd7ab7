"""Pictures of panels after their sliders have moved, for the explanation that is folded below."""

from typing import Any

from measuring.panel_list import PANELS

from rcbbo_nb.teaching.picture import small_png

# For each attachment's name: the panel, and the values of its controls.
FINISHED: dict[str, tuple[str, dict[str, Any]]] = {
    "chain_end": ("rates.chain_panel", {"time": 100}),
    "decision_end": ("migration.decision_panel", {"step": 15}),
    "collapse_end": ("migration.collapse_panel", {"generation": 60}),
    "basin_end": ("cauchy.basin_panel", {"width": 20}),
    "clearing_end": ("whole.generation_panel", {"phase": 6}),
    "rule_end": ("whole.m_max_panel", {"dimension": 30}),
    "runs_end": ("fairness.runs_panel", {"runs": 50}),
    "table_end": ("settings.table_panel", {"m_max": 0.1}),
    "curves_end": ("settings.curves_panel", {"m_max": 0.1}),
    "axes_end": ("variants.axes_panel", {"angle": 45}),
    "peak_end": ("why.peak_panel", {"peak": 0.025}),
    "units_end": ("why.units_panel", {"value": 0.2}),
    "m_max_end": ("why.m_max_panel", {"value": 0.1}),
}


def finished_panel(name: str) -> bytes:
    which, values = FINISHED[name]
    panel = PANELS[which]()
    for control, value in values.items():
        panel.controls[control].value = value
    if panel.error:
        raise panel.error
    return small_png(panel._canvas.figure)
