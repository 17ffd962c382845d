"""Draw the pictures of the tutorial and the guides, by running the examples on their pages."""

import os
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parents[1]

for path in [DOCS / "tutorial.md", *sorted(DOCS.glob("guide-*.md"))]:
    page = path.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)), {})
        os.chdir(DOCS)
    pictures = re.findall(r"\]\((images/.*?)\)", page)
    for number, picture in zip(plt.get_fignums(), pictures, strict=True):
        plt.figure(number).savefig(DOCS / picture, dpi=80)
    plt.close("all")
