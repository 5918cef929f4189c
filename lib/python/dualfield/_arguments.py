"""Reduces arguments to the few types that the compiled module takes, with no needless copy."""

import os
import sys
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _core

Reals: TypeAlias = NDArray[np.float64]
Wholes: TypeAlias = NDArray[np.int64]
MatrixLike: TypeAlias = scipy.sparse.sparray | scipy.sparse.spmatrix | ArrayLike
FilePath: TypeAlias = str | os.PathLike[str]


def is_from(module: str, kind: str, value: object) -> bool:
    """Tell whether a value is of a class in an optional package, without importing that."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def reals(values: Any, name: str) -> Reals:
    """Give an array of doubles in its own layout, with NaN for what is masked or missing."""
    if scipy.sparse.issparse(values):
        values = values.toarray()
    is_pandas = is_from("pandas", "Series", values) or is_from("pandas", "DataFrame", values)
    if is_pandas and all(dtype.kind in "biuf" for dtype in np.ravel(values.dtypes)):
        values = values.to_numpy(np.float64, na_value=np.nan)
    array = np.asanyarray(values)
    if array.dtype.kind == "O" and all(isinstance(item, Real) for item in array.flat):
        array = array.astype(np.float64)
    if array.dtype.kind not in "biuf":
        found = array.dtype if isinstance(values, np.ndarray) else type(values).__name__
        raise TypeError(f"{name} must hold real numbers, not {found}")
    filled = np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    return np.require(filled, requirements=["ALIGNED", "ENSUREARRAY"])


def optional_reals(values: Any, name: str) -> Reals | None:
    """Give the same, or None for None."""
    return None if values is None else reals(values, name)


def matrix(values: Any, name: str) -> _core.Sparse | Reals:
    """Give a view of a sparse or a dense matrix."""
    if not scipy.sparse.issparse(values) or values.ndim != 2:
        return reals(values, name)
    if values.format in ("csc", "csr"):
        outer, inner = values.indptr, values.indices
    else:
        values = values.tocoo(copy=False)
        outer, inner = values.col, values.row
    entries = np.ascontiguousarray(reals(values.data, name))
    rows, columns = values.shape
    is_narrow = outer.dtype == inner.dtype == np.int32
    view: Any = _core.sparse32 if is_narrow else _core.sparse64
    indices = (
        np.ascontiguousarray(of, np.int32 if is_narrow else np.int64) for of in (outer, inner)
    )
    sparse: _core.Sparse = view(values.format, rows, columns, *indices, entries)
    return sparse


def seed_of(seed: int | np.random.Generator | None) -> Any:
    """Give a whole number as it is, or draw one. None draws from the system's entropy."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed).integers(2**63)
    return seed


def plain(value: Any, name: str) -> Any:
    """Reduce any option. The compiled side then judges whether it is of the right kind."""
    if value is None or isinstance(value, bool | _core.Handle | _core.Sparse):
        return value
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsencode(value)
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, Integral) and abs(int(value)) < 2**63:
        return int(value)
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, Mapping):
        return {str(key): plain(member, str(key)) for key, member in value.items()}
    if isinstance(value, list | tuple | range | set | frozenset):
        return [plain(item, name) for item in value]
    return matrix(value, name)
