"""A posterior for the rate and the diffusion by emcee, beside the intervals of polyfk's own fit.

The data are a twin: the model's own regional means, with noise. It writes intervals.csv.
"""

from typing import Any

import emcee
import numpy as np
import pandas as pd

import polyfk

SETTINGS = {"Mesh/Agglomeration/Polytopes": 150, "Mesh/Agglomeration/Keep apart": "regions",
            "Time stepping/Step": 0.5}
TRUTH = {"rate": 0.6, "spread": 8.0}
BOUNDS = {"rate": (0.1, 2), "spread": (1, 50)}
TIMES = [5, 10, 15]
NOISE = 0.02

random = np.random.RandomState(1)
problem = polyfk.Problem("fit/make_data.prm", SETTINGS)
exact = problem.regional_means(TRUTH, TIMES)[0]
data = exact + random.normal(0, NOISE, exact.shape)

found = polyfk.fit("fit/make_data.prm", {
    **SETTINGS, "Constants/Values": {"rate": 1, "spread": 3}, "Fit/Unknowns": BOUNDS,
    "Fit/Table": pd.DataFrame(data.T, problem.region_names, TIMES), "Fit/Columns": TIMES,
    "Fit/Times": TIMES})
table = pd.DataFrame(found.summary["unknowns"]).T.add_prefix("fit ")


def log_posterior(walkers: Any) -> Any:
    """For all walkers at once, as one ensemble. The prior is flat in the logarithms."""
    low, high = np.log(list(BOUNDS.values())).T
    inside = np.clip(walkers, low, high)
    means = problem.regional_means(dict(zip(BOUNDS, np.exp(inside.T))), TIMES)
    misfit = (((means - data) / NOISE) ** 2).sum(axis=(1, 2))
    return np.where((inside == walkers).all(axis=1) & np.isfinite(misfit), -misfit / 2, -np.inf)


start = np.log(table["fit value"].to_numpy()) + random.normal(0, 0.01, (32, 2))
sampler = emcee.EnsembleSampler(*start.shape, log_posterior, vectorize=True)
sampler.run_mcmc(emcee.State(start, random_state=random.get_state()), 150)
samples = np.exp(sampler.get_chain(discard=30, flat=True))

table[["median", "low", "high"]] = np.percentile(samples, [50, 2.5, 97.5], axis=0).T
print(table.round(3))
table.to_csv("intervals.csv")
