"""A problem that is set up once, and the result of one of its runs."""

import json
import multiprocessing
import numbers
import os
import time
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
import numpy.typing as npt
import pandas as pd

from . import _core
from ._core import Divergence, InputError
from ._inputs import Inputs, PathLike, Settings, handle_of, to_directory
from ._messages import progress_line, warn
from ._outputs import Array, Map, to_map, to_tables

Members = Mapping[str, npt.ArrayLike]

# Less work than this is done before other cores could be brought in.
BRIEF_SECONDS = 0.2


def finite_numbers(values: npt.ArrayLike, what: str) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biufO" and array.ndim <= 1:
            flat: Array = array.astype(float).reshape(-1)
            if np.isfinite(flat).all():
                return flat
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be a finite number, or a flat list of such numbers.")


def usual_n_jobs() -> int:
    """Under mpirun or in a pool of processes, the other cores have work of their own."""
    if multiprocessing.parent_process() is not None or _core.n_ranks() > 1:
        return 1
    return len(os.sched_getaffinity(0))


class Problem:
    """Reads and checks every input, and sets up for any number of runs.

    Parameters
    ----------
    file : path or dict, optional
        A parameter file, or the name of one of the examples.
    settings : dict, optional
        Values by the parameters' paths, which replace those of the file. A nibabel image stands
        wherever an image file does, and a DataFrame wherever a table does.
    comm : mpi4py communicator, optional
        Its ranks share each run, and must all make the same calls. Without one, each process works
        alone, also under mpirun.
    progress : bool
        Whether work that takes more than two seconds shows its state on stderr.

    Examples
    --------
    >>> problem = Problem("fit/make_data.prm", {"Mesh/Agglomeration/Polytopes": 500})
    >>> problem.run(rate=0.7).summary["status"]
    'finished'
    """

    def __init__(self, file: PathLike | Settings | None = None, settings: Settings | None = None,
                 *, comm: Any = None, progress: bool = True) -> None:
        self._inputs = Inputs(file, settings)
        self._comm = comm
        self._progress = progress
        self._seconds_per_member = 1.0
        warn(self._set_up[1])

    @cached_property
    def _set_up(self) -> tuple[_core.Problem, list[str]]:
        with progress_line(self._progress) as show:
            return _core.set_up(self._inputs.arguments(), handle_of(self._comm), show)

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process sets up for itself when it is first used."""
        return {name: value for name, value in vars(self).items() if name != "_set_up"}

    @property
    def region_names(self) -> list[str]:
        """The regions of the atlas that meet the tissue, in the order of their labels."""
        return self._set_up[0].region_names()

    def _run(self, constants: dict[str, float]) -> _core.Result:
        core = self._set_up[0]
        with progress_line(self._progress) as show:
            return core.run(list(constants), list(constants.values()), show)

    def run(self, /, **constants: float) -> "Result":
        """One run, with other values for some names in Constants/Values. It writes no file.

        If the solution diverges, this raises Divergence, whose `result` has the run so far.

        Examples
        --------
        >>> result = Problem("fit/make_data.prm").run(rate=0.7, spread=10)
        >>> result.concentration(10).shape
        (181, 217, 181)
        """
        values: dict[str, float] = {}
        for name, value in constants.items():
            number = np.asarray(value)
            if number.ndim > 0 or number.dtype.kind not in "biuf" or not np.isfinite(number):
                raise InputError(f"The constant {name} is {value!r:.60}, but must be one finite "
                                 "number. For many values, call regional_means().")
            values[name] = float(value)
        result = Result(self, values)
        warn(result.summary["warnings"])
        if result.summary["status"] == "diverged":
            error = Divergence(result.summary["message"])
            setattr(error, "result", result)
            raise error
        return result

    @overload
    def regional_means(self, members: Members, times: npt.ArrayLike, *,
                       derivatives: Literal[False] = False, n_jobs: int | None = None) -> Array:
        ...

    @overload
    def regional_means(self, members: Members, times: npt.ArrayLike, *, derivatives: Literal[True],
                       n_jobs: int | None = None) -> tuple[Array, dict[str, Array]]:
        ...

    def regional_means(self, members: Members, times: npt.ArrayLike, *, derivatives: bool = False,
                       n_jobs: int | None = None) -> Array | tuple[Array, dict[str, Array]]:
        """Many runs as an ensemble, as an array over the members, the times and `region_names`.

        A member that diverges, or whose constants are refused, gives NaN and a warning. If all are
        refused, this raises InputError.

        Parameters
        ----------
        members : dict or DataFrame
            For some names in Constants/Values, one value for each member, or one for all.
        times : list of numbers
            Between 0 and the end time.
        derivatives : bool
            Whether to return a pair: the means, and for each name an array of the derivatives.
        n_jobs : int, optional
            How many cores to use. By default all, but one under mpirun or in multiprocessing.

        Examples
        --------
        >>> problem = Problem("fit/make_data.prm", {"Mesh/Agglomeration/Polytopes": 500})
        >>> means = problem.regional_means({"rate": [0.5, 0.6, 0.7]}, times=[10, 15])
        >>> means.shape == (3, 2, len(problem.region_names))
        True
        """
        if not isinstance(members, (Mapping, pd.DataFrame)):
            raise InputError('The members must be a dictionary, as in {"rate": [0.5, 0.7]}.')
        names = [str(name) for name in members]
        if len({name.lower() for name in names}) < len(names):
            raise InputError("The members name a constant twice; letter case does not count.")
        columns = [finite_numbers(members[name], f"The constant {name}") for name in members]
        if len(lengths := {len(column) for column in columns} - {1}) > 1:
            raise InputError(f"The constants have {' and '.join(map(str, sorted(lengths)))} "
                             "values. Give each one value for every member, or one for all.")
        constants = np.transpose(np.broadcast_arrays(*columns)).tolist() if columns else [[]]
        moments = finite_numbers(times, "The times")
        if n_jobs is None or n_jobs == -1:
            is_brief = len(constants) * self._seconds_per_member < BRIEF_SECONDS
            n_jobs = 1 if is_brief else usual_n_jobs()
        if not isinstance(n_jobs, numbers.Integral) or n_jobs < 1:
            raise InputError(f"n_jobs is {n_jobs!r}, but must be a whole number above 0.")

        core, start = self._set_up[0], time.monotonic()
        with progress_line(self._progress) as show:
            values, diverged, refused = core.run_batch(names, constants, moments.tolist(),
                                                       derivatives, min(n_jobs, 4096), show)
        self._seconds_per_member = n_jobs * (time.monotonic() - start) / max(1, len(constants))
        if len(refused[0]) == len(constants) > 0:
            raise InputError(refused[1])
        warn(f"Of {len(constants)} member(s), {len(failed)} {fate}, and their values are NaN. "
             + message for fate, (failed, message) in
             [("diverged", diverged), ("had constants that are refused", refused)] if failed)
        shape = len(constants), len(moments), len(self.region_names)
        means, *slopes = np.frombuffer(values).reshape(1 + len(names) * bool(derivatives), *shape)
        return (means, dict(zip(names, slopes))) if derivatives else means


class Result:
    """What one run has found. A notebook shows its map of the activation times.

    Attributes
    ----------
    summary : dict
        The content of summary.json.
    """

    def __init__(self, problem: Problem, constants: dict[str, float]) -> None:
        self._problem = problem
        self._constants = constants
        self._files = self._core.files()
        self.summary: dict[str, Any] = json.loads(self._files["summary.json"])
        if self.summary["ranks"] > 1:
            # Gathering needs all ranks, and only one of them may ask for it later.
            _ = self.activation_time, self.activation_time_error

    @cached_property
    def _core(self) -> _core.Result:
        return self._problem._run(self._constants)

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the maps and tables. For a snapshot or for saving, it runs again."""
        _ = self.activation_time, self.activation_time_error
        return {name: value for name, value in vars(self).items() if name != "_core"}

    @cached_property
    def activation_time(self) -> Map:
        """A Nifti1Image, or for a mesh an array by cell. It is NaN where c stayed too low."""
        return to_map(*self._core.activation_time())

    @cached_property
    def activation_time_error(self) -> Map:
        """The same for the estimate of Output/Estimate error, or None without one."""
        if self.summary["activation"]["estimated_error"] is None:
            return None
        return to_map(*self._core.activation_error())

    @property
    def snapshot_times(self) -> list[float]:
        """The times for concentration(), which Output/Interval sets."""
        return self._core.snapshot_times()

    def concentration(self, time: float, species: str | None = None) -> Map:
        """The concentration at a snapshot, in the form of `activation_time`.

        In a system, `species` names another than the observed one.
        """
        times = np.array(self.snapshot_times)
        if not isinstance(time, numbers.Real) or not np.isclose(times, float(time), 1e-6, 0).any():
            shown = [f"{value:g}" for value in times]
            listed = ", ".join(shown if len(shown) < 6 else [*shown[:3], "...", shown[-1]])
            raise InputError(f"There is no snapshot at t = {time!r}. The run has "
                             f"{'them at ' + listed if shown else 'none'}. Set Output/Interval.")
        names = self._core.species()
        if species is not None and species.lower() not in names:
            raise InputError(f'There is no species "{species}". The model has '
                             f"{', '.join(names) if names[0] else 'only one, without a name'}.")
        return to_map(*self._core.concentration(int(np.argmin(abs(times - float(time)))),
                                                names.index(species.lower()) if species else 0))

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every CSV file of the run, by its name without ".csv", such as "statistics"."""
        return to_tables(self._files)

    def _regional(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise InputError("Atlas/File is empty, so there are no regions. Name a label image.")
        return self.tables[name]

    @property
    def regions(self) -> pd.DataFrame:
        """regions.csv: when each region is reached, in the order of arrival."""
        return self._regional("regions")

    @property
    def regions_over_time(self) -> pd.DataFrame:
        """regions_over_time.csv: for each snapshot, the time and the mean in each region."""
        return self._regional("regions_over_time")

    def save(self, directory: PathLike) -> None:
        """Writes what the program would, and moves earlier results there into previous-N.

        It takes the steps again, so that a run need not keep all that its files hold.
        """
        problem = self._problem
        core, result = problem._set_up[0], self._core
        with progress_line(problem._progress) as show:
            core.save(result, to_directory(directory), show)
        problem._inputs.save(directory, problem._comm)

    def _repr_png_(self) -> bytes | None:
        return self._core.picture() if self.summary["ranks"] == 1 else None

    def __repr__(self) -> str:
        activation = self.summary["activation"]
        return (f"<polyfk.Result: {self.summary['status']} at t = {self.summary['time']:g}, with "
                f"{activation['fraction']:.1%} of the tissue activated>")
