"""NumPy's .npy files, as columns."""

import math
import warnings
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.files import limits

NUMPY_SIGNATURE = b"\x93NUMPY"


def _load(file: BinaryIO) -> NDArray[Any]:
    is_version_1 = npy.read_magic(file)[0] == 1
    read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:  # Unpickling them would run whatever the file says.
        raise InputError("this array holds Python objects; save it as array.astype(float)")
    limits.check_unpacked(math.prod(shape) * dtype.itemsize, "save shorter arrays")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_array(file: BinaryIO) -> dict[str | int, NDArray[Any]]:
    """By the names of its fields, or else by number. A matrix's columns run along its long side."""
    try:
        with warnings.catch_warnings(action="ignore"):
            array = np.atleast_1d(_load(file).squeeze())
    except InputError:
        raise
    except (ValueError, TypeError, SyntaxError, TokenError, OverflowError) as error:
        raise InputError(
            f"this is not a sound .npy file ({str(error)[:80]!r}); save it again"
        ) from None
    if array.dtype.names and array.ndim == 1:
        return {name: array[name] for name in array.dtype.names}
    if array.ndim > 2 or array.dtype.kind not in "iuf" or not array.size:
        raise InputError(
            f"this array has the shape {array.shape} and holds {array.dtype}; "
            "save real numbers, as a vector or with a column for each channel"
        )
    matrix = array.reshape(len(array), -1)
    return dict(enumerate(matrix.T if len(matrix) >= len(matrix.T) else matrix, 1))
