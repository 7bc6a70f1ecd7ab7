"""The warnings that must go wherever two of the algorithms' results go."""

LABELS = {"RCBBO-EP-SA": "RCBBO-EP-SA (fitted)", "MSEP": "MSEP (reconstructed)"}


def label(algorithm: str) -> str:
    """An algorithm's name, with its warning if it has one."""
    return LABELS.get(algorithm, algorithm)
