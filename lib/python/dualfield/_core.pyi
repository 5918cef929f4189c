from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

class Handle: ...
class Sparse: ...

def sparse32(
    format: str,
    rows: int,
    columns: int,
    outer: NDArray[np.int32],
    inner: NDArray[np.int32],
    values: NDArray[np.float64],
    /,
) -> Sparse: ...
def sparse64(
    format: str,
    rows: int,
    columns: int,
    outer: NDArray[np.int64],
    inner: NDArray[np.int64],
    values: NDArray[np.float64],
    /,
) -> Sparse: ...
def call(
    function: str,
    arguments: dict[str, Any],
    watch: Callable[[str, float | None, float], object] | None,
) -> dict[str, Any]: ...
