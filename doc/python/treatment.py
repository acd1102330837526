"""A treated arm against an untreated one, by region. It writes difference.csv and spared.nii.gz."""

import nibabel
import pandas as pd

import polyfk

# From year 10 on, a drug clears protein at the rate `dose`.
problem = polyfk.Problem("fit/make_data.prm", {
    "Constants/Values": {"rate": 0.6, "spread": 8, "dose": 0},
    "Model/Clearance rate": "t > 10 ? dose : 0",
    "Mesh/Agglomeration/Polytopes": 1200,
    "Mesh/Agglomeration/Keep apart": "regions",
    "Time stepping/Step": 0.25,
    "Time stepping/End time": 25})
untreated = problem.run(dose=0)
treated = problem.run(dose=0.3)

table = pd.DataFrame({name: arm.regions_over_time.set_index("time").loc[25]
                      for name, arm in [("untreated", untreated), ("treated", treated)]})
table["difference"] = table["treated"] - table["untreated"]
table = table.sort_values("difference").rename_axis("region")
print(table.head().round(2))
table.to_csv("difference.csv")

without, with_drug = untreated.concentration(25), treated.concentration(25)
spared = without.get_fdata() - with_drug.get_fdata()
nibabel.save(nibabel.Nifti1Image(spared, without.affine, without.header), "spared.nii.gz")
