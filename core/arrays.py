"""Names for the array types used throughout.

They tell the reader what an array holds. NumPy's stubs misjudge the dtype of too many operations, ``bincount``
with weights among them, for the type checker to be told as well.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]
Index = int | np.integer[Any]
