"""A small brain of a few regions with a random connectome, and independent solvers for it."""

import nibabel
import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

NAMES = ["Left-insula", "Right-insula", "Left-amygdala", "Right-amygdala", "Left-caudate", "stem"]

# Six regions of unequal sizes, and some tissue in none. The borders are not straight.
X, Y = np.mgrid[0:30, 0:20]
LABELS = np.select([(X - 15)**2 + (Y - 10)**2 < 10, X + Y // 3 < 8, X > 25, Y < 5, Y + X // 5 > 18,
                    X < 15], [0, 1, 2, 3, 4, 5], 6)
VOLUMES = np.bincount(LABELS.ravel())[1:]
WEIGHTS = np.random.default_rng(5).uniform(-0.3, 1, (6, 6)).clip(0).round(3)
START = np.array([0.5, 0, 0, 0, 0, 0])

BRAIN = {"Mesh/Source": "image", "Mesh/File": "brain.nii", "Mesh/Slice": "z = 0",
         "Mesh/Agglomeration/Method": "adapted", "Mesh/Agglomeration/Polytopes": 40,
         "Atlas/File": "atlas.nii", "Atlas/Names": "names.txt", "Connectome/File": "axons.csv",
         "Model/Extracellular diffusion": 0, "Model/Conversion rate": 0.8,
         "Model/Transport rate": 0.6, "Initial condition/Regions": 1,
         "Initial condition/Value": 0.5, "Time stepping/Scheme": "split Chebyshev",
         "Time stepping/Step": 0.05, "Time stepping/End time": 4, "Output/Interval": 2}


def save(directory, name, values, affine=np.eye(4)):
    values = np.asarray(values, np.int16)
    nibabel.save(nibabel.Nifti1Image(np.atleast_3d(values), affine), directory / name)


def as_text(weights=WEIGHTS, header=NAMES, column=NAMES, separator=","):
    rows = [[f"{weight:g}" for weight in row] for row in weights]
    if column:
        rows = [[name, *row] for name, row in zip(column, rows)]
    if header:
        rows.insert(0, [""] * bool(column) + header)
    return "".join(separator.join(row) + "\n" for row in rows)


def write_brain(directory, weights=WEIGHTS):
    save(directory, "brain.nii", np.ones_like(LABELS))
    save(directory, "atlas.nii", LABELS)
    (directory / "names.txt").write_text(
        "".join(f"{k} {name}\n" for k, name in enumerate(NAMES, 1)))
    (directory / "axons.csv").write_text(as_text(weights))


def exchange(weights=WEIGHTS, direction="both", normalization="largest"):
    w = {"anterograde": weights.T, "retrograde": weights,
         "both": (weights + weights.T) / 2}[direction] * (1 - np.eye(len(weights)))
    if normalization == "volume":
        w = w / VOLUMES[:, None]
    return w if normalization == "none" else w / w.sum(1).max()


def on_graph(w, times, transport=lambda t: 0.6, rate=0.8, start=START):
    """The regional means without diffusion, by time."""
    return solve_ivp(lambda t, c: transport(t) * (w @ c - w.sum(1) * c) + rate * c * (1 - c),
                     (0, max(times)), start, t_eval=times, rtol=1e-10, atol=1e-12,
                     max_step=0.05).y.T


def on_pixels(w, times, diffusion, cuts, transport=0.6, rate=0.8):
    """The same with diffusion, by finite volumes on pixels that are cut into cuts × cuts cells."""
    labels = LABELS.repeat(cuts, 0).repeat(cuts, 1)
    lines = [sparse.csgraph.laplacian(sparse.diags([1.0, 1.0], [-1, 1], (n, n)))
             for n in labels.shape]
    laplacian = sparse.kronsum(lines[1], lines[0]).tocsr() * diffusion * cuts**2
    inside = (labels.ravel() == np.arange(1, 7)[:, None]).astype(float)
    means = inside / inside.sum(1, keepdims=True)
    loss = w.sum(1) @ inside

    def change(_, c):
        inflow = w @ (means @ c) @ inside
        return transport * (inflow - loss * c) - laplacian @ c + rate * c * (1 - c)

    return (means @ solve_ivp(change, (0, max(times)), START @ inside, t_eval=times, rtol=1e-6,
                              atol=1e-9).y).T


def curves(run, file="regions_over_time.csv"):
    """The times, and the regional means by time."""
    table = np.array([list(row.values()) for row in run.rows(file)], float)
    return table[:, 0], table[:, 1:]
