"""Protein spreading in the brain, on images and meshes.

>>> import polyfk
>>> result = polyfk.Problem("brain_section.prm").run()
>>> result.activation_time.shape
(181, 217, 181)

The manual's page on this package is doc/python.md.
"""

import os

from . import _core
from ._core import Divergence, InputError
from ._fit import FitResult, fit
from ._messages import ModelWarning
from ._problem import Problem, Result

__all__ = ["Divergence", "FitResult", "InputError", "ModelWarning", "Problem", "Result", "fit"]
__version__ = _core.version

# A process must not be copied while another thread is in the middle of a run.
os.register_at_fork(before=_core.lock.acquire, after_in_parent=_core.lock.release,
                    after_in_child=_core.lock.release)
