"""Users' columns, tables, labels, dates and arguments, read into checked arrays."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
