"""Array types. Signals are `(channels, samples)` throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]
"""Signal as it is recorded: float32 microvolts."""
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
