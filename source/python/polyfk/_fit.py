"""`polyfk fit`, for one subject or for a cohort."""

import gzip
import json
from functools import cached_property
from typing import Any

import nibabel
import pandas as pd

from . import _core
from ._inputs import Inputs, PathLike, Settings, handle_of, to_directory
from ._messages import progress_line, warn
from ._outputs import to_tables


class FitResult:
    """The files of a fit, as values. A notebook shows its forecast.

    Each table is also an attribute: `fit` and `cross_validation`, or for a cohort `subjects` and
    `forecast`.

    Attributes
    ----------
    summary : dict
        The content of fit.json, or of cohort.json.
    files : dict
        The bytes of every file, by its name.
    """

    def __init__(self, files: dict[str, bytes], inputs: Inputs, comm: Any) -> None:
        self.files = files
        self.summary: dict[str, Any] = json.loads(files.get("fit.json") or files["cohort.json"])
        self._inputs = inputs
        self._comm = comm

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every CSV file of the fit, by its name without ".csv"."""
        return to_tables(self.files)

    @cached_property
    def forecast_images(self) -> dict[str, nibabel.Nifti1Image]:
        """Those of Cohort/Forecast images, by their files' names without ".nii.gz"."""
        return {name.removeprefix("forecast_images/").removesuffix(".nii.gz"):
                nibabel.Nifti1Image.from_bytes(gzip.decompress(content))
                for name, content in self.files.items() if name.startswith("forecast_images/")}

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name + ".csv" not in vars(self).get("files", ()):
            raise AttributeError(f"This fit has no attribute or table {name!r}.")
        return self.tables[name]

    def save(self, directory: PathLike) -> None:
        """Writes the files, and moves earlier results there into previous-N."""
        _core.save_fit(self.files, self._inputs.arguments(), to_directory(directory),
                       handle_of(self._comm))
        self._inputs.save(directory, self._comm)

    def _repr_png_(self) -> bytes | None:
        return self.files.get("pictures/forecast.png")

    def __repr__(self) -> str:
        return f"<polyfk.FitResult: {self.summary['status']}, with {', '.join(self.tables)}>"


def fit(file: PathLike | Settings | None = None, settings: Settings | None = None, *,
        comm: Any = None, progress: bool = True) -> FitResult:
    """Fits as the sections Fit and Cohort say, and writes no file. It takes what Problem takes.

    Examples
    --------
    >>> import polyfk
    >>> data = polyfk.Problem("fit/make_data.prm").run().regions_over_time
    >>> found = polyfk.fit("fit/recover.prm", {"Fit/Table": data})  # doctest: +SKIP
    >>> found.summary["seeds"][0]["regions"]  # doctest: +SKIP
    ['Hippocampus_L']
    """
    inputs = Inputs(file, settings)
    with progress_line(progress) as show:
        result = FitResult(_core.fit(inputs.arguments(), handle_of(comm), show), inputs, comm)
    warn(result.summary["warnings"])
    return result
