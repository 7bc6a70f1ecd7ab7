"""What the notebooks draw with: pictures, panels, tables and exercise checks."""

from ._data_file import read_columns
from .checkers import check
from .exercises._parts import find_parts
from .playground import playground
from .source import show_source
from .tables import table

__all__ = ["check", "find_parts", "playground", "read_columns", "show_source", "table"]
