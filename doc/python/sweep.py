"""A sweep over the conversion rate, with the curves of three regions. It writes sweep.png."""

import matplotlib.pyplot as plt
import numpy as np

import polyfk

problem = polyfk.Problem("fit/make_data.prm", {
    "Mesh/Agglomeration/Polytopes": 600, "Mesh/Agglomeration/Keep apart": "regions",
    "Time stepping/Step": 0.5, "Time stepping/End time": 40})
rates = np.linspace(0.3, 1.0, 8)
times = np.arange(41)
means = problem.regional_means({"rate": rates}, times)

regions = ["Hippocampus_L", "Postcentral_L", "Temporal_Mid_R"]
colours = plt.get_cmap("viridis")(np.linspace(0.9, 0, len(rates)))
figure, panels = plt.subplots(1, len(regions), figsize=(9, 3), sharey=True, layout="constrained")
for panel, region in zip(panels, regions):
    curves = means[:, :, problem.region_names.index(region)]
    for rate, curve, colour in zip(rates, curves, colours):
        panel.plot(times, curve, color=colour, label=f"{rate:.1f}")
    panel.set(title=region, xlabel="years")
panels[0].set_ylabel("mean concentration")
panels[-1].legend(title="rate", loc="center left", bbox_to_anchor=(1, 0.5))
figure.savefig("sweep.png", dpi=90)
