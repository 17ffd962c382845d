"""Draw docs/images/guide_nir_calibration_N.png by running the guide's own examples."""

import os
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parents[1]
page = (DOCS / "guide-nir-calibration.md").read_text(encoding="utf-8")
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)))
    os.chdir(DOCS)
for count, number in enumerate(plt.get_fignums(), 1):
    plt.figure(number).savefig(DOCS / "images" / f"guide_nir_calibration_{count}.png", dpi=80)
