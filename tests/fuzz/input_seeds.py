"""Writes seeds for the targets of texts and images into DIRECTORY/<target>/."""
import sys
from pathlib import Path

import nibabel as nib
import numpy as np

PRM = """# A comment
subsection Mesh
  set File = "a \\# b.nii"
  set Lower corner = 0, \\
    -1e-3
  subsection Agglomeration
    set Method = RTree
  end
end
subsection Discretisation
  set Degree = 3
  set Penalty = 10
end
set Output/Estimate error = yes
"""

JSON = """{"Mesh": {"File": {"value": "a\\u00e9.nii", "pattern": "0"}, "Lower corner": [0, -1e-3]},
/* A comment */ "Output/Estimate error": true, "Trial": {"List": "a = 1, b = 2", "q": {"Size": 2}}}
"""

XML = """<?xml version="1.0" encoding="utf-8"?>
<ParameterHandler><!-- A comment --><Mesh><File><value>a &lt; b</value><pattern>0</pattern></File>
<Lower_20corner><![CDATA[0, 1]]></Lower_20corner></Mesh><Trial><q_5f1><Size>2</Size></q_5f1></Trial>
</ParameterHandler>
"""

TEXTS = {
    "prm": [PRM, "include case.prm\n", JSON, XML,
            "set Trial/List = a = max(1, 2); b = 2\nset Trial/List/a = 3\nset Trial/q/Size = 1\n"],
    "expression": [
        "0.5*exp(-((y+42)^2 + (z+50)**2)/18)",
        "grey: x > 0 && t <= 1 ? pi : 2; white: if(x != y | z == 1, min(1, 2e-3), sqrt(t))",
        "0; -z; atan2(y, x) + sum(1, 2) * erfc(floor(x))",
    ],
    "region_values": [
        'Title;;\nlabel;name;Rate (1/y)\n1;a;0,5\n2;b;NA\n7;"c";1,250\n',
        "# rate region\n0.5 a\n1e0 c\n",
        ",a,b,c\na,0,1,2\nc,1,0,3\nb,2,3,0\n",
        "0\n1 0\n2 3 0\n",
        "RID,scan,LEFT_INSULA_SUVR,LEFT_INSULA_VOLUME,CTX_RH_INSULA_SUVR,L_THLMS_SUVR\n"
        "1,rate,1.2,300,-4,1.5\n2,other,1.3,310,0,NA\n",
        "# Title\n# ColHeaders Index SegId NVoxels StructName rate\n1 1 9 a 1.5\n2 30 0 Skull 0\n",
        '"hemi"\t"region"\t"rate"\n"1"\t"left"\t"insula"\t1\n"2"\t"R"\t"insula"\t2\n',
        "time,1,2,X7,a + b\nrate,1,2,3,4\n",
        "name,rate\nlInsula,1\nLeft-Thalamus-Proper,2\nRins,3\nBackground,0\n",
    ],
    "cohort_table": [
        "subject,age,a,b,Left-insula\ns1,70,1.1,1.2,-4\ns1,71.5,1.2,,1.3\ns2,60,1,1,x\n",
        "Title;;\nRID;SCANDATE;LH_INSULA_SUVR;LH_INSULA_VOLUME\n1;31.01.2020;1,5;9\n1;43900;2;9\n",
        "id\tdate\timage\na\t1/15/20\ta.nii\na\t15-Jan-2021\tb.nii.gz\n"
        "b\t2020-01-15T10:00\tc.mgz\n",
        "subject,months,label,hemi,region,value\n1,0,11,L,insula,1\n1,6,12,R,insula,2\n",
    ],
    "name_table": [
        "1 Precentral_L 2001\r\n2 Precentral_R 2002\r\n",
        "# No. Name R G B A\n0 Unknown 0 0 0 0\n2\tLeft-White 245 245 245 0\n",
        'Atlas\n,id,name,value\n0,1,"a,""b""",1\n1,2.0,c,2\n',
        "name;index\nGyrus, anterior;7\n;\n",
        '1 255 0 0 1 1 1 "Label 1"\n',
        "17 0.47 0.07 0.52 Crus 1\n53 1 0 0 Crus 2\n",
        "36 L.TH Thalamus 0 118 14 255\n36 L.TH Thalamus-Proper 0 118 14 255\n",
        "17 Hippocampus 220 20 10 0\n821 Fornix 220 20 10 0 3\n",
        "1 Lobule 4 #ff00aa\n2 Vermis 0xFF00AA80\n",
    ],
}


def write_seeds(root: Path) -> None:
    for target, texts in TEXTS.items():
        (root / target).mkdir(parents=True, exist_ok=True)
        for number, text in enumerate(texts):
            for encoding in ("utf-8", "utf-16"):
                (root / target / f"{number}.{encoding}").write_bytes(text.encode(encoding))

    folder = root / "image"
    folder.mkdir(parents=True, exist_ok=True)
    values = np.arange(48, dtype=np.float32).reshape(2, 2, 2, 6)
    affine = np.diag([-2.0, 1, 3, 1])
    for name in ("one.nii", "one.nii.gz"):
        nib.save(nib.Nifti1Image(values, affine), folder / name)
    for name in ("one.mgh", "one.mgz"):
        nib.save(nib.MGHImage(values[..., :3], affine), folder / name)
    nib.save(nib.Nifti1Pair(values[..., 0].astype(np.int16), affine), folder / "pair.hdr")
    swapped = nib.Nifti2Image(values, None, nib.Nifti2Header(endianness=">"))
    swapped.set_qform(affine, 1)
    nib.save(swapped, folder / "two.nii")


if __name__ == "__main__":
    write_seeds(Path(sys.argv[1]))
