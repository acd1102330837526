"""An independent solver on voxels: continuous spectral elements, and an implicit-explicit
Runge-Kutta scheme of order 3 (Ascher, Ruuth and Spiteri, 1997).

It shares no code and no method with polyfk. The voxels have the edge 1, and the centre of the
voxel (i, j, k) is the point (i, j, k).
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

# NumPy gives these no types.
legendre: Any = np.polynomial.legendre

GAMMA = 0.4358665215
WEIGHTS = [0, 1.208496649, -0.644363171, GAMMA]
IMPLICIT: list[list[float]] = [[0], [0, (1 - GAMMA) / 2], WEIGHTS[:3]]
EXPLICIT = [[GAMMA], [0.3212788860, 0.3966543747], [-0.105858296, 0.5529291479, 0.5529291479]]
STAGES = [0, GAMMA, (1 + GAMMA) / 2, 1]


@dataclass
class Equations:
    """The first species is the observed one. Data that jump must do so at a multiple of the step.

    The functions get the points as rows of coordinates, and the time at the middle of the step too.
    """

    # By voxel: the tissue, or 0 outside; and by tissue, the diagonal of D.
    tissues: Any
    diffusion: Any

    # For each species: the factor of that D, and the initial value.
    factors: list[float]
    initial: list[Callable[[Any], Any]]

    # Of the species' values, the tissue, the points, the time, and that middle.
    reactions: Callable[[Any, Any, Any, float, float], list[Any]]

    # On the faces of the first layer of voxels along x: a value or a flux, by the step's middle.
    dirichlet: Callable[[float], float] | None = None
    flux: Callable[[float], float] | None = None

    # By voxel, regions that are numbered from 0; and ρ w between them.
    regions: Any = None
    exchange: Any = field(default=None)


def lobatto(degree: int) -> tuple[Any, Any, Any]:
    """The nodes, the weights and the stiffness matrix on the interval from -1/2 to 1/2."""
    last = legendre.Legendre.basis(degree)
    nodes = np.concatenate([[-1], last.deriv().roots(), [1]])
    weights = 1 / (degree * (degree + 1) * last(nodes)**2)
    to_legendre = np.linalg.inv(legendre.legvander(nodes, degree))
    slopes = 2 * legendre.legvander(nodes, degree - 1) @ legendre.legder(to_legendre)
    return nodes / 2, weights, slopes.T @ (weights[:, None] * slopes)


def number_nodes(inside: Any, degree: int) -> Any:
    """By voxel and node. Voxels share nodes only through their faces, as they share flux."""
    index = np.full(inside.shape, -1)
    index[inside] = np.arange(inside.sum())
    own = np.arange(inside.sum() * (degree + 1)**inside.ndim).reshape(
        -1, *[degree + 1] * inside.ndim)
    pairs = []
    for axis in range(inside.ndim):
        low, high = np.delete(index, -1, axis), np.delete(index, 0, axis)
        both = (low >= 0) & (high >= 0)
        pairs.append([own[low[both]].take(-1, axis + 1).ravel(),
                      own[high[both]].take(0, axis + 1).ravel()])
    same = np.hstack(pairs)
    graph = sparse.coo_matrix((np.ones(same.shape[1]), same), (own.size, own.size))
    return csgraph.connected_components(graph, directed=False)[1].reshape(len(own), -1)


def activation_times(equations: Equations, degree: int, step: float, end: float,
                     threshold: float) -> Any:
    """At the centres of the voxels, in their order in C; NaN where not reached."""
    inside = equations.tissues > 0
    dim = inside.ndim
    nodes, weights, stiffness = lobatto(degree)
    number = number_nodes(inside, degree)
    n_nodes = number.max() + 1
    voxels = np.argwhere(inside)
    offsets = np.array(list(itertools.product(nodes, repeat=dim)))
    places = np.zeros((dim, n_nodes))
    places[:, number] = (voxels[:, None] + offsets).transpose(2, 0, 1)

    def product(factors: list[Any]) -> Any:
        return sparse.coo_matrix(factors[0] if len(factors) == 1
                                 else sparse.kron(factors[0], product(factors[1:])))

    tissue = equations.tissues[inside]
    matrix = sparse.csc_matrix((n_nodes, n_nodes))
    for axis in range(dim):
        block = product([stiffness if a == axis else np.diag(weights) for a in range(dim)])
        block.eliminate_zeros()
        matrix += sparse.csc_matrix(
            (np.outer(equations.diffusion[tissue, axis], block.data).ravel(),
             (number[:, block.row].ravel(), number[:, block.col].ravel())), matrix.shape)
    volumes = product([np.diag(weights)] * dim).diagonal()

    def mass_of(chosen: Any) -> Any:
        return np.bincount(number[chosen].ravel(), np.tile(volumes, chosen.sum()), n_nodes)

    mass = mass_of(tissue > 0)
    parts = [(kind, mass_of(tissue == kind)) for kind in np.unique(tissue)]
    side = mass_of(voxels[:, 0] == 0) * (places[0] < -0.499) / weights[0]
    fixed = (side > 0) & (equations.dirichlet is not None)
    solvers = [splu(sparse.csc_matrix(sparse.diags(1.0 * ~fixed) @ (GAMMA * step * factor * matrix)
                                      + sparse.diags(mass)), permc_spec="MMD_AT_PLUS_A",
                    diag_pivot_thresh=0, options={"SymmetricMode": True})
               for factor in equations.factors]
    if equations.exchange is not None:
        regions = np.array([mass_of(equations.regions[inside] == k)
                            for k in range(len(equations.exchange))])
        drain = equations.exchange.sum(axis=1) @ regions

    def explicit(state: Any, time: float, middle: float) -> Any:
        rates = sum(part * np.array(equations.reactions(state, kind, places, time, middle))
                    for kind, part in parts)
        if equations.flux:
            rates[0] += equations.flux(middle) * side
        if equations.exchange is not None:
            means = regions @ state[0] / regions.sum(axis=1)
            rates[0] += equations.exchange @ means @ regions - drain * state[0]
        return rates

    state = np.array([start(places) + np.zeros(n_nodes) for start in equations.initial])
    at_centre = legendre.legvander(0.0, degree) @ np.linalg.inv(legendre.legvander(nodes, degree))
    centres = product([at_centre] * dim).toarray()[0]
    history = [state[0, number] @ centres]
    for time in step * np.arange(np.ceil(end / step) + 2):
        middle = time + step / 2
        if equations.dirichlet:
            state[0, fixed] = equations.dirichlet(middle)
        start = mass * state
        slow: list[Any] = [explicit(state, time, middle)]
        fast: list[Any] = [0 * state]
        for stage in range(3):
            known = start + step * sum(a * f + b * s for a, f, b, s in zip(
                IMPLICIT[stage], fast, EXPLICIT[stage], slow))
            known[:, fixed] = start[:, fixed]
            values = np.array([solver.solve(row) for solver, row in zip(solvers, known)])
            fast.append((mass * values - known) / (GAMMA * step))
            slow.append(explicit(values, time + STAGES[stage + 1] * step, middle))
        held = state[:, fixed]
        state = (start + step * sum(w * (f + s) for w, f, s in zip(WEIGHTS, fast, slow))) / mass
        state[:, fixed] = held
        history.append(state[0, number] @ centres)
        if history[-1].min() > threshold:
            break
    times = step * crossings(np.array(history), threshold)
    return np.where(times <= end, times, np.nan)


def crossings(history: Any, threshold: float) -> Any:
    """In steps, by the parabola through three values."""
    after = np.argmax(history >= threshold, axis=0)
    first = np.clip(after - 2, 0, None)
    a, b, c = (history[first + k, np.arange(history.shape[1])] for k in range(3))
    low = after - first - 1.0
    for width in 0.5**np.arange(1, 20):
        s = low + width
        low += width * (a + s * (b - a) + s * (s - 1) / 2 * (a - 2 * b + c) < threshold)
    return np.where((history >= threshold).any(axis=0), np.where(after > 0, first + low, 0), np.nan)
