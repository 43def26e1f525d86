"""The types of arrays."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The metadata, element type and dimensions, tells a kernel's state how to lay the array out.
Vector: TypeAlias = Annotated[NDArray[np.float64], "float64", 1]
Matrix: TypeAlias = Annotated[NDArray[np.float64], "float64", 2]
Indices: TypeAlias = Annotated[NDArray[np.int64], "int64", 1]
Flags: TypeAlias = Annotated[NDArray[np.bool_], "bool", 1]
Bytes: TypeAlias = Annotated[NDArray[np.uint8], "uint8", 1]
# Unsigned, so that indexing by them skips the test for a negative index.
Positions: TypeAlias = Annotated[NDArray[np.uint32], "uint32", 1]
