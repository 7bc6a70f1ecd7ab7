"""The nine named algorithms, and how a name and keywords become settings."""

import warnings
from dataclasses import fields, replace
from types import MappingProxyType
from typing import Any

from . import _checks
from ._foreign_keywords import advice
from .base import Algorithm
from .bbo import BBO
from .ep import BiogeographyEP, SelfAdaptiveEP
from .msep import MixedStrategyEP

ALGORITHMS = MappingProxyType(
    {
        "BBO": BBO(mutation="uniform"),
        "RCBBO-G": BBO(mutation="gaussian"),
        "RCBBO-C": BBO(mutation="cauchy"),
        "RCBBO-L": BBO(mutation="levy"),
        "RCBBO-EP": BiogeographyEP(),
        # The floor, the cap and the redraw were fitted to the paper's Table 3.
        "RCBBO-EP-SA": SelfAdaptiveEP(
            migration=True, step_floor=3e-4, step_cap=0.1, redraw_rate=0.005
        ),
        "CEP": SelfAdaptiveEP(mutation="gaussian"),
        "FEP": SelfAdaptiveEP(mutation="cauchy"),
        "MSEP": MixedStrategyEP(),
    }
)

# The paper's pseudocode with the usual additions, and the rules of its authors' program.
_READINGS: dict[str, dict[str, Any]] = {
    "textbook": {},
    "authors": {
        "fewest_species": 1,
        "stretch_immigration": True,
        "probabilities": "evolving",
        "boundary": "redraw",
        "elites": 1,
        "elite_replaces": "random",
        "ties": "random",
        "spared_duplicate": "first-stored",
    },
}


def resolve(algorithm: str | Algorithm, *, reading: str = "textbook", **changes: Any) -> Algorithm:
    """Return the settings for a name in any letter case, under a reading, with `changes`."""
    if isinstance(algorithm, Algorithm):
        name = type(algorithm).__name__
        settings = algorithm
    else:
        name = algorithm.upper() if isinstance(algorithm, str) else algorithm
        settings = ALGORITHMS[_checks.one_of("algorithm", name, ALGORITHMS)]
    preset = _READINGS[_checks.one_of("reading", reading, _READINGS)]
    if preset and not isinstance(settings, BBO):
        raise ValueError(
            f"The authors' program does not contain {name}, so reading='authors' is only for "
            "BBO, RCBBO-G, RCBBO-C and RCBBO-L. Leave reading out."
        )
    known = [field.name for field in fields(settings)]
    # Harmless, so that one set of arguments can be tried on every algorithm.
    if "m_max" in changes and "m_max" not in known:
        _checks.number_within("m_max", changes.pop("m_max"), 0, 1)
        warnings.warn(f"{name} mutates every individual, so m_max has no effect.", stacklevel=4)
    for key in changes:
        if key not in known:
            hint = advice(key, known)
            raise TypeError(f"{name} has no setting {key!r}. {hint}")
    return replace(settings, **preset | changes)
