"""The variables of a MATLAB 7.3 file, which is HDF5, in the form that SciPy gives older ones."""

from pathlib import Path
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.files import limits
from monitor.files.waveforms.signals import check_size

SIGNATURE = b"MATLAB 7.3"
_DEEPEST = 32
_MOST_VARIABLES = 100 * limits.CHANNELS


class _Variables:
    """Keeps count of what has been read, since a cell or a link may lead to one thing often."""

    def __init__(self, h5py: Any, file: Any) -> None:
        self._h5py, self._file = h5py, file
        self._count = self._bytes = 0

    def value(self, node: Any, depth: int = 0) -> Any:
        self._count += 1
        if depth > _DEEPEST or self._count > _MOST_VARIABLES:
            raise ValueError("its variables are too many, or nested too deeply")
        if isinstance(node, self._h5py.Group):
            return None if "MATLAB_sparse" in node.attrs else self._struct(node, depth)
        if node.external or node.is_virtual:
            raise ValueError("a variable is kept in another file")
        if node.attrs.get("MATLAB_empty"):
            return None
        check_size(node.size)
        self._bytes += node.nbytes
        limits.check_unpacked(self._bytes, "save fewer or shorter variables")
        array = np.asarray(node[()]).T.squeeze()  # MATLAB writes a column after a column.
        if self._h5py.check_ref_dtype(node.dtype):
            cells = [self.value(self._file[place], depth + 1) for place in array.flat]
            return cells[0] if len(cells) == 1 else cells
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            return array.astype("<u2").tobytes().decode("utf-16-le", "replace")
        return array.item() if array.ndim == 0 else array

    def _struct(self, group: Any, depth: int) -> Any:
        """An array of structs is stored as one struct, whose fields point to their values."""
        nodes = {
            name: group[name]
            for name in group
            if not name.startswith("#")
            if isinstance(group.get(name, getlink=True), self._h5py.HardLink)
        }
        fields = {name: self.value(node, depth + 1) for name, node in nodes.items()}
        is_array = depth and all(
            isinstance(fields[name], list) and "MATLAB_class" not in node.attrs
            for name, node in nodes.items()
        )
        if not (is_array and fields):
            return fields
        return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]


def read_variables(path: Path) -> dict[str, Any]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "MATLAB's version 7.3 needs the extra `matlab`; run pip install h5py, "
            "or save the file with save(..., '-v7')"
        ) from None
    with path.open("rb") as source, h5py.File(source, "r") as file:
        return dict(_Variables(h5py, file).value(file))
