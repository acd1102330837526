"""From the content of the program's files to Python's values."""

import io
from collections.abc import Mapping
from typing import Any, TypeAlias

import nibabel
import numpy as np
import numpy.typing as npt
import pandas as pd

from . import _core

Array: TypeAlias = npt.NDArray[np.float64]

# A Nifti1Image or an Array. Only the input tells which, so a union would make every caller ask.
Map: TypeAlias = Any

TEXT_COLUMNS = ("name", "subject", "column")
COUNTS = ("label", "scans", "iterations", "profile")


def to_map(header_bytes: bytes | None, values: bytearray) -> Map:
    if header_bytes is None:
        return np.frombuffer(values, np.float64)
    header = nibabel.Nifti1Header.from_fileobj(io.BytesIO(header_bytes))
    voxels = np.frombuffer(values, np.float32).reshape(header.get_data_shape(), order="F")
    return nibabel.Nifti1Image(voxels, header.get_best_affine(), header)


def to_column(name: str, fields: list[str]) -> Any:
    if name in TEXT_COLUMNS:
        return fields
    try:
        return np.array([field or "nan" for field in fields],
                        np.int64 if name in COUNTS else np.float64)
    except ValueError:
        return fields


def to_table(content: bytes) -> pd.DataFrame:
    """Names stay text, even if they are "NA" or "007"."""
    names, rows = _core.parse_csv(content)
    columns = {k: to_column(name, [row[k] for row in rows]) for k, name in enumerate(names)}
    return pd.DataFrame(columns).set_axis(names, axis="columns")


def to_tables(files: Mapping[str, bytes]) -> dict[str, pd.DataFrame]:
    return {name.removesuffix(".csv"): to_table(content) for name, content in files.items()
            if name.endswith(".csv")}
