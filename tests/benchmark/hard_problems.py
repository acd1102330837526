"""A seeded generator of problems that are unlike a brain, each with an independent solution.

A problem is drawn in voxels and in a time of its own. polyfk gets it in other units.
"""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from spectral_elements import Equations, activation_times

SHAPES = ["strip", "spiral", "tree", "sponge", "comb", "bar 3D", "helix 3D", "tree 3D", "sheet 3D"]
MEDIA = ["uniform", "wall", "channel", "patches", "fibres"]
MODELS = ["plain", "rising", "seasons", "treatment", "follower", "heterodimer", "transport",
          "Dirichlet", "flux", "forcing"]


def tube(size: tuple[int, ...], curves: list[Any], radius: float) -> Any:
    """The voxels near the points of some curves."""
    marked = np.ones(size, bool)
    for curve in curves:
        marked[tuple(np.clip(np.round(curve).astype(int), 0, np.array(size)[:, None] - 1))] = False
    near = ndimage.distance_transform_edt(marked) <= radius
    return ndimage.binary_dilation(~marked) | near


def branches(random: Any, start: Any, heading: Any, length: float, depth: int) -> list[Any]:
    heading = heading / np.linalg.norm(heading)
    curves = [start[:, None] + np.outer(heading, np.linspace(0, length, 99))]
    for sign in (-1, 1) if depth > 0 else ():
        turn = random.normal(size=len(start)) * 0.3 + sign * 0.9 * np.roll(heading, 1) * (
            [-1, 1, 1][:len(start)])
        curves += branches(random, curves[0][:, -1], heading + turn, 0.75 * length, depth - 1)
    return curves


def draw_shape(random: Any, shape: str) -> Any:
    """It is connected, and meets the first layer along x."""
    s = np.linspace(0, 1, 2000)
    if shape == "strip":
        inside = np.ones((random.integers(60, 200), random.integers(1, 9)), bool)
    elif shape == "spiral":
        angle, radius = np.pi + 2 * np.pi * random.uniform(1, 2) * s, 27 - 20 * s
        inside = tube((60, 60), [30 + radius * np.array([np.cos(angle), np.sin(angle)])],
                      random.uniform(1, 3.2))
    elif shape == "sponge":
        noise = ndimage.gaussian_filter(random.normal(size=(56, 30)), random.uniform(1.2, 3))
        inside = noise > np.quantile(noise, random.uniform(0.15, 0.35))
    elif shape == "comb":
        x, y = np.indices((54, 30))
        inside = (y < random.integers(2, 7)) | (
            (x + 2 * np.sin(y / 4)) % random.integers(6, 12) < random.integers(3, 6))
    elif shape == "bar 3D":
        inside = np.ones((random.integers(36, 60), *random.integers(2, 5, 2)), bool)
    elif shape == "helix 3D":
        angle = 2 * np.pi * random.uniform(1.2, 2) * s
        inside = tube((24, 20, 20), [np.array([2 + 20 * s, 10 + 7 * np.cos(angle),
                                               10 + 7 * np.sin(angle)])], random.uniform(1, 1.7))
    elif shape == "sheet 3D":
        x, y, z = np.indices((32, 6, 16))
        inside = np.abs(z - 8 - 5 * np.sin(x / random.uniform(2.5, 5) + y / 9)) < 1.6
    else:
        size = (44, 36, 36) if shape == "tree 3D" else (76, 76)
        start = np.array([0.0] + [n / 2 for n in size[1:]])
        inside = tube(size, branches(random, start, np.eye(len(size))[0], size[0] / 3.3, 2),
                      random.uniform(1, 1.8 if shape == "tree 3D" else 3.5))
    pieces = ndimage.label(inside)[0]
    inside = pieces == np.bincount(pieces[inside]).argmax()
    return inside[ndimage.find_objects(1 * inside)[0]]


def without_corner_contacts(fast: Any, inside: Any) -> Any:
    """Slows the voxels around each edge or corner by which alone two fast ones touch.

    There the solution is so singular that no solver converges, and there would be no truth.
    """
    fast = fast & inside
    blocks = [shape for shape in itertools.product([1, 2], repeat=fast.ndim) if np.prod(shape) > 2]
    count = -1
    while count != (count := fast.sum()):
        for shape in blocks:
            size = int(np.prod(shape))
            is_split = np.array([ndimage.label(np.reshape(bits, shape))[1] > 1
                                 for bits in itertools.product([0, 1], repeat=size)])
            axes = tuple(range(-fast.ndim, 0))
            codes = (sliding_window_view(fast, shape) *
                     2**np.arange(size)[::-1].reshape(shape)).sum(axis=axes)
            has_slow = sliding_window_view(inside & ~fast, shape).any(axis=axes)
            for corner in np.argwhere(is_split[codes] & has_slow):
                fast[tuple(slice(low, low + n) for low, n in zip(corner, shape))] = False
    return fast


def travel_times(slowness: Any, start: Any) -> Any:
    """By voxel, along the quickest path from face to face. The slowness is 0 outside."""
    inside = slowness > 0
    index = np.full(inside.shape, -1)
    index[inside] = np.arange(inside.sum())
    pairs = np.hstack([[np.delete(index, -1, a).ravel(), np.delete(index, 0, a).ravel()]
                       for a in range(inside.ndim)])
    pairs = pairs[:, (pairs >= 0).all(axis=0)]
    graph = sparse.coo_matrix((slowness[inside][pairs].mean(axis=0), pairs), (inside.sum(),) * 2)
    times = np.full(inside.shape, np.nan)
    times[inside] = csgraph.dijkstra(graph.tocsr(), False, index[tuple(start)])
    return times


@dataclass
class HardProblem:
    name: str
    settings: dict[str, Any]
    request: float
    equations: Equations

    # polyfk's times are so many times those of the equations.
    clock: float
    step: float
    end: float
    threshold: float

    def truth(self, further_degrees: int = 0) -> Any:
        """By voxel of the tissue, in polyfk's unit of time.

        In 3D it is extrapolated from two degrees: inward edges hold the error to degree^(-8/3).
        """
        def times(degree: int) -> Any:
            return self.clock * activation_times(self.equations, degree + further_degrees,
                                                 self.step, self.end, self.threshold)

        if self.equations.tissues.ndim == 2:
            return times(4)
        coarse, fine = times(2), times(3)
        gain = ((3 + further_degrees) / (2 + further_degrees))**(8 / 3)
        return fine + np.nan_to_num(fine - coarse) / (gain - 1)

    def error(self, image: Any, truth: Any) -> float:
        """The mean where either has a time. Where only one has, the other counts as the end."""
        inside = self.equations.tissues > 0
        times = np.asarray(image).reshape(inside.shape)[inside]
        both = np.array([times, truth])[:, ~(np.isnan(times) & np.isnan(truth))]
        return float(np.abs(np.diff(np.nan_to_num(both, nan=self.clock * self.end), axis=0)).mean())


class Draw:
    def __init__(self, seed: int, folder: Path) -> None:
        self.random = random = np.random.default_rng(seed)
        self.folder = folder
        self.kinds = [str(random.choice(kinds)) for kinds in (SHAPES, MEDIA, MODELS)]
        self.inside = draw_shape(random, self.kinds[0])
        self.voxel = float(random.choice([1, 1, 0.02, 0.5, 250]))
        self.clock = float(random.choice([1, 1, 12, 365, 0.01]))
        self.rate = self.log_uniform(0.5, 2)
        layer = np.argwhere(self.inside[0])
        self.start = np.array([0, *layer[len(layer) // 2]])
        self.settings: dict[str, Any] = {}

    def log_uniform(self, low: float, high: float) -> float:
        return float(f"{np.exp(self.random.uniform(np.log(low), np.log(high))):.3g}")

    def save(self, name: str, values: Any) -> Path:
        file = self.folder / name
        nibabel.save(nibabel.Nifti1Image(np.atleast_3d(values).astype(np.uint8),
                                         np.diag([self.voxel] * 3 + [1])), file)
        return file

    def medium(self) -> tuple[Any, Any, Any]:
        """The tissues 1 and 2, the diagonal of their D, and their rates."""
        random, kind, inside = self.random, self.kinds[1], self.inside
        depth = travel_times(1.0 * inside, self.start)
        width = self.log_uniform(0.9, 3)
        contrast = self.log_uniform(3, 1000)
        noise = ndimage.gaussian_filter(random.normal(size=inside.shape), random.uniform(1.5, 4))
        if kind == "wall":
            near = random.uniform(0.2, 0.6) * np.nanmax(depth)
            second = (depth >= near) & (depth < near + random.integers(2, 6))
            width = self.log_uniform(0.5, 1.2) * np.sqrt(contrast)
            contrast = 1 / contrast
        elif kind == "channel":
            second = np.abs(noise) < np.quantile(np.abs(noise[inside]), random.uniform(0.1, 0.3))
        else:
            second = noise > np.median(noise[inside])
        if kind != "uniform" and min(inside.shape) > 1:
            second = without_corner_contacts(second ^ (contrast < 1), inside) ^ (contrast < 1)
        diffusion = np.full((3, inside.ndim), width**2 * self.rate)
        if kind == "fibres":
            diffusion[2, 0] *= min(contrast, 30)
        elif kind != "uniform":
            diffusion[2] *= contrast
        rates = self.rate * np.array([0, 1, random.choice([1, 1, 0.5, 0.25])])
        return inside * (1 + second), diffusion, rates

    def by_tissue(self, values: Any, pattern: str = "{}") -> str:
        return "; ".join(f"{name}: " + pattern.format(repr(float(value)))
                         for name, value in zip("ab", values[1:]))

    def seed(self) -> tuple[str, Any]:
        """A Gaussian, or a block of voxels with a sharp edge."""
        height, size = self.log_uniform(0.05, 0.8), float(self.random.choice([0, 3, 8, 20]))
        if size == 0:
            # The nodes on the block's far side are shared with the voxels beyond.
            return (f"x < {2.5 * self.voxel} ? {height} : 0",
                    lambda x: height * np.heaviside(np.round(2.5 - x[0], 9), 0.5))
        square = " + ".join(f"({axis}/{self.voxel} - {at})^2"
                            for axis, at in zip("xyz", self.start))
        return (f"{height} * exp(-({square}) / {size})",
                lambda x: height * np.exp(-((x - self.start[:, None])**2).sum(axis=0) / size))

    def add_system(self, equations: Equations, rates: Any, seed: str) -> None:
        start, own = equations.initial[0], self.by_tissue
        factor = self.log_uniform(0.5, 4)
        per = f" / {self.clock}"
        if self.kinds[2] == "follower":
            pull = self.rate * self.log_uniform(0.4, 2)
            reactions = [f"{pull}*p*(1 - q)" + per, own(rates, "{}*abs(p)*(1 - p)" + per)]
            equations.factors, equations.initial = [factor, 1], [lambda x: 0, start]
            equations.reactions = lambda u, k, x, t, m: [pull * u[1] * (1 - u[0]),
                                                         rates[k] * u[1] * (1 - u[1])]
            initial = ["0", seed]
        else:
            reactions = [own(rates, "{}*(p*abs(q) - q)" + per),
                         own(rates, "{}*(2 - p - p*q)" + per)]
            equations.factors, equations.initial = [1, factor], [start, lambda x: 2]
            equations.reactions = lambda u, k, x, t, m: [rates[k] * (u[1] - 1) * u[0],
                                                         rates[k] * (2 - u[1] - u[1] * u[0])]
            initial = [seed, "2"]
        self.settings |= {"Model/Equation": "system", "Species/Names": "p, q",
                          "Species/Observed": "q"}
        for name, reaction, value, size in zip("qp", reactions, initial, equations.factors):
            self.settings |= {f"Species/{name}/Reaction": reaction,
                              f"Species/{name}/Initial value": value}
            self.add_diffusion(f"Species/{name}/", size * equations.diffusion)

    def add_diffusion(self, section: str, diffusion: Any) -> None:
        scaled = diffusion * self.voxel**2 / self.clock
        self.settings[section + "Extracellular diffusion"] = self.by_tissue(scaled[:, 1])
        if self.kinds[1] == "fibres":
            self.settings |= {
                section + "Axonal diffusion": self.by_tissue(scaled[:, 0] - scaled[:, 1]),
                "Model/Fibres/Source": "expression", "Model/Fibres/Direction": "1; 0; 0"}

    def add_transport(self, equations: Equations) -> None:
        depth = travel_times(1.0 * self.inside, self.start)
        regions = np.digitize(depth, np.nanquantile(depth, [0.25, 0.5, 0.75]))
        weights = np.round(self.random.uniform(size=(4, 4))**4, 4) * (1 - np.eye(4))
        rate = self.rate * self.log_uniform(1e-4, 0.3)
        np.savetxt(self.folder / "connectome.csv", weights, delimiter=",")
        equations.regions, equations.exchange = regions, rate * weights
        self.settings |= {"Atlas/File": self.save("atlas.nii", self.inside * (1 + regions)),
                          "Connectome/File": self.folder / "connectome.csv",
                          "Connectome/Direction": "retrograde", "Connectome/Normalization": "none",
                          "Model/Transport rate": rate / self.clock}

    def add_model(self, equations: Equations, rates: Any, step: float, span: float) -> float:
        """Returns by how much it delays the front."""
        kind, t = self.kinds[2], f"(t/{self.clock})"
        seed, equations.initial[0] = self.seed()
        if kind in ("follower", "heterodimer"):
            self.add_system(equations, rates, seed)
            return 0.2 * span
        self.add_diffusion("Model/", equations.diffusion)
        on = step * round(self.random.uniform(0.05, 0.4) * span / step)
        off = on + step * round(self.log_uniform(1, 5 if kind != "treatment" else 25))
        window = f"({t} > {on} && {t} < {off})"
        period, size = self.log_uniform(3, 12) / self.rate, self.rate * self.log_uniform(0.5, 2)
        course: Any = {"rising": (f"(0.15 + {1.1 / span}*{t})", lambda t: 0.15 + 1.1 / span * t),
                       "seasons": (f"(1 + 0.8*sin(2*pi*{t}/{period}))",
                                   lambda t: 1 + 0.8 * np.sin(2 * np.pi * t / period))
                       }.get(kind, ("1", lambda t: 1))
        self.settings["Model/Conversion rate"] = self.by_tissue(rates / self.clock,
                                                                "{}*" + course[0])

        def pulse(middle: float) -> float:
            return size * (on < middle < off)

        def reactions(u: Any, k: int, x: Any, t: float, middle: float) -> list[Any]:
            source = equations_seed(x) if kind == "forcing" else -u[0] * (kind == "treatment")
            return [rates[k] * course[1](t) * u[0] * (1 - u[0]) + pulse(middle) * source]

        equations.reactions, equations_seed = reactions, equations.initial[0]
        if kind in ("Dirichlet", "flux", "forcing"):
            equations.initial[0] = lambda x: 0
        else:
            self.settings["Initial condition/Value"] = seed
        if kind == "treatment":
            self.settings["Model/Clearance rate"] = f"{size / self.clock} * {window}"
        elif kind == "forcing":
            self.settings["Model/Forcing"] = f"{size / self.clock} * {window} * ({seed})"
        elif kind == "Dirichlet":
            equations.dirichlet = lambda middle: float(middle > on)
            self.settings |= {"Boundary/Dirichlet ids": 0,
                              "Boundary/Dirichlet value": f"{t} > {on}"}
        elif kind == "flux":
            equations.flux = pulse
            self.settings["Boundary/Neumann flux"] = (
                f"{size * self.voxel / self.clock} * {window} * (x < {-0.4999 * self.voxel})")
        elif kind == "transport":
            self.add_transport(equations)
        return {"rising": 0.3 * span, "plain": 0, "seasons": 0, "transport": 0}.get(kind, off)

    def problem(self) -> HardProblem:
        has_sides = self.kinds[2] in ("Dirichlet", "flux")
        if has_sides:
            # Only a box has sides with numbers. Its tissues are an image that its coefficients use.
            self.kinds[0] = "strip" if self.inside.ndim == 2 else "bar 3D"
            self.inside = draw_shape(self.random, self.kinds[0])
            self.start = np.zeros(self.inside.ndim, int)
        tissues, diffusion, rates = self.medium()
        speeds = 2 * np.sqrt(diffusion[:, 1] * rates)
        slowness = np.where(tissues > 0, 1 / speeds[np.maximum(tissues, 1)], 0)
        span = np.nanmax(travel_times(slowness, self.start)) + 9 / rates[1:].min()
        step = 0.2 / self.rate
        equations = Equations(tissues, diffusion, [1], [lambda x: 0], lambda *_: [])
        end = float(f"{(span + self.add_model(equations, rates, step, span)) * 1.1:.3g}")
        image = self.save("tissues.nii", tissues)
        if has_sides:
            self.use_box(image)
        else:
            self.settings |= {"Mesh/Source": "image", "Mesh/File": image,
                              "Mesh/Tissues": "a: 1; b: 2",
                              "Mesh/Slice": "z = 0" if tissues.ndim == 2 else ""}
        threshold = float(self.random.choice([0.95, 0.95, 0.5]))
        self.settings |= {"Time stepping/End time": end * self.clock, "Output/Interval": 0,
                          "Output/Activation threshold": threshold}
        request = float(f"{self.log_uniform(0.08, 0.6) / self.rate * self.clock:.2g}")
        return HardProblem(", ".join(self.kinds), self.settings, request, equations, self.clock,
                           step, end, threshold)

    def use_box(self, image: Path) -> None:
        size = self.inside.shape
        self.settings |= {
            "Mesh/Source": "box", "Mesh/Cells": ", ".join(map(str, size)),
            "Mesh/Lower corner": ", ".join([str(-self.voxel / 2)] * len(size)),
            "Mesh/Upper corner": ", ".join(str((n - 0.5) * self.voxel) for n in size),
            "Constants/Images": f"kind = {image}"}
        for name, value in self.settings.items():
            if str(value).startswith("a: "):
                self.settings[name] = "kind < 1.5 ? {} : {}".format(*value[3:].split("; b: "))


def draw(seed: int, folder: Path) -> HardProblem:
    """It writes its input files into the folder."""
    return Draw(seed, folder).problem()
