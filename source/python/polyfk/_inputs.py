"""From Python's values to the text of parameters, and to the content of files.

An image or a table in memory becomes the bytes of its file, which the program's own readers then
parse and check.
"""

import gzip
import numbers
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pandas as pd

from . import _core
from ._core import InputError

PathLike = str | os.PathLike[str]
Settings = Mapping[str, Any]

FOLDER = "from_memory/"
VECTORS = ("Model/Fibres/Direction", "Exact solution/Gradient")


def handle_of(comm: Any) -> int | None:
    if comm is None:
        return None
    if not (hasattr(comm, "py2f") and hasattr(comm, "Get_rank") and comm):
        raise InputError("comm must be a communicator of mpi4py, such as MPI.COMM_WORLD.")
    return int(comm.py2f())


def to_directory(directory: PathLike) -> bytes:
    if not isinstance(directory, (str, os.PathLike)) or not os.fspath(directory):
        raise InputError("save() needs the path of a directory.")
    name = os.fsencode(directory)
    if name != name.strip(b' "') or min(name) < ord(" "):
        raise InputError(f"{directory!r} cannot stand in a parameter file. Choose a name without "
                         "control characters, and with no space or quotation mark at its ends.")
    return name


def image_bytes(image: Any) -> bytes:
    """What nibabel would save, uncompressed. The image itself is left as it is."""
    kind = type(image)
    if kind not in (nibabel.Nifti1Image, nibabel.Nifti2Image, nibabel.MGHImage):
        kind = nibabel.Nifti1Image
    data = image.dataobj
    scaling = getattr(image.header, "get_slope_inter", lambda: (None, None))()
    # Saving would scale a loaded image anew, and could move a voxel across a threshold.
    if (isinstance(data, nibabel.arrayproxy.ArrayProxy) and kind is not nibabel.MGHImage
            and scaling[0] is None and data.dtype == image.get_data_dtype()):
        data, scaling = data.get_unscaled(), (data.slope, data.inter)
    copy = kind(data, image.affine, image.header)
    if scaling[0] is not None:
        copy.header.set_slope_inter(*scaling)
    return bytes(copy.to_bytes())


def index_names_rows(table: Any) -> bool:
    """Whether the index is part of the table. Unnamed integers may be left over from filtering."""
    index = table.index
    if index.name is not None or not pd.api.types.is_integer_dtype(index):
        return True
    is_square = list(map(str, index)) == list(map(str, table.columns))
    return is_square and not index.equals(pd.RangeIndex(len(index)))


def table_bytes(table: Any, name: str) -> bytes:
    """As CSV. A Series without a name of its own gets this one."""
    if isinstance(table, pd.Series):
        table = table.to_frame(name if table.name is None else table.name)
    table = pd.DataFrame(table)
    has_header = not table.columns.equals(pd.RangeIndex(table.shape[1]))
    return bytes(table.to_csv(index=index_names_rows(table), header=has_header).encode())


class Inputs:
    """A parameter file, and settings that are applied after it."""

    def __init__(self, file: PathLike | Settings | None, settings: Settings | None) -> None:
        if isinstance(file, Mapping):
            merged: Settings = {**file, **(settings or {})}
            file, settings = None, merged
        if not (file is None or isinstance(file, (str, os.PathLike)) and os.fspath(file)):
            raise InputError(f"{file!r:.60} is neither the path of a parameter file nor a "
                             "dictionary. Give one of these, or both.")
        if not isinstance(settings, (Mapping, type(None))):
            raise InputError('The settings must be a dictionary, as in {"Mesh/File": image}.')
        self.file = os.fsencode(file or "")
        self.full_path = os.path.abspath(self.file)
        self.images: dict[str, bytes] = {}
        self.tables: dict[str, bytes] = {}
        self.settings: list[tuple[str, str]] = []
        for key, value in (settings or {}).items():
            self._add(str(key), value)

    def _add(self, key: str, value: Any) -> None:
        path, has_definitions = _core.describe_parameter(key)
        if has_definitions and isinstance(value, Mapping):
            text = ", ".join(f"{name} = {self._text(f'{path}/{name}', item)}"
                             for name, item in value.items())
        else:
            text = self._text(path, value)
        self.settings.append((path, text))

    def _text(self, path: str, value: Any, suffix: str = "", folder: str = FOLDER) -> str:
        stem = folder + "".join(c if c.isalnum() else "_" for c in path + suffix)
        if isinstance(value, str):
            return value
        if isinstance(value, os.PathLike):
            return os.fsdecode(os.path.abspath(value) if os.path.exists(value) else value)
        if isinstance(value, (bool, np.bool_)):
            return "true" if value else "false"
        if isinstance(value, numbers.Real):
            return str(value) if isinstance(value, numbers.Integral) else repr(float(value))
        if isinstance(value, nibabel.spatialimages.SpatialImage):
            name = stem + (".mgz" if isinstance(value, nibabel.MGHImage) else ".nii.gz")
            self.images[name] = image_bytes(value)
            return name
        if isinstance(value, (pd.DataFrame, pd.Series)) or (
                path == "Connectome/File" and np.ndim(value) == 2):
            if path == "Cohort/Table" and isinstance(value, pd.DataFrame):
                value = self._with_names_of_images(path, value)
            self.tables[stem + ".csv"] = table_bytes(value, path.rpartition("/")[2])
            return stem + ".csv"
        if isinstance(value, Mapping):
            return "; ".join(f"{name}: " + (
                "..".join(self._text(path, end) for end in item) if isinstance(item, (list, tuple))
                else self._text(path, item)) for name, item in value.items())
        if isinstance(value, np.ndarray) and value.ndim == 0:
            return self._text(path, value.item())
        if isinstance(value, Iterable) and not isinstance(value, bytes) and (
                getattr(value, "ndim", 1) <= 2):
            items = [self._text(path, item, f"_{k + 1}") for k, item in enumerate(value)]
            is_nested = path in VECTORS or any(mark in item for item in items for mark in ",:")
            return ("; " if is_nested else ", ").join(items)
        raise InputError(
            f"{path} is given a value of the type {type(value).__name__}. Give text, a number, a "
            "list, a path, a nibabel image or a DataFrame.")

    def _with_names_of_images(self, path: str, table: pd.DataFrame) -> pd.DataFrame:
        table = table.copy()
        for column in np.flatnonzero(table.dtypes == object):
            for row, cell in enumerate(table.iloc[:, column]):
                if isinstance(cell, (nibabel.spatialimages.SpatialImage, os.PathLike)):
                    # A table's images are looked for beside it.
                    table.iat[row, column] = self._text(path, cell, f"_{row + 1}_{column + 1}", "")
        return table

    def arguments(self) -> _core.Arguments:
        has_moved = self.full_path != os.path.abspath(self.file) and os.path.isfile(self.full_path)
        return _core.Arguments(
            self.full_path if has_moved else self.file,
            [(os.fsencode(path), os.fsencode(text)) for path, text in self.settings],
            *([(name.encode(), content) for name, content in files.items()]
              for files in (self.images, self.tables)))

    def save(self, directory: PathLike, comm: Any) -> None:
        """Writes what came from memory where the directory's parameters.prm looks for it."""
        if comm is not None and comm.Get_rank() > 0:
            return
        for name, content in {**self.images, **self.tables}.items():
            file = Path(directory, FOLDER, name.removeprefix(FOLDER))
            file.parent.mkdir(exist_ok=True)
            file.write_bytes(gzip.compress(content, 1) if name in self.images else content)
