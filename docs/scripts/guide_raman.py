"""Draw docs/images/guide_raman.png by running the guide's own examples."""

import os
import re
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1]
page = (DOCS / "guide-raman.md").read_text(encoding="utf-8")
names = {}
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)), names)
    os.chdir(DOCS)
names["figure"].savefig(DOCS / "images" / "guide_raman.png", dpi=80)
