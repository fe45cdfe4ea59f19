"""The one kind of array that the scripts pass around."""

from typing import Any

from numpy.typing import NDArray

# Signals are by sample and channel, and directions by row.
Array = NDArray[Any]
