"""The manual as a site: `make docs` writes it to docs/_build."""

import sys
from pathlib import Path

import specfloor

sys.path.insert(0, str(Path(__file__).with_name("scripts")))

project = "specfloor"
release = specfloor.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "reference_pages"]
exclude_patterns = ["_build"]
myst_heading_anchors = 4

html_theme = "furo"
html_title = "specfloor"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 100

# A name in single backquotes is a link where it is a public name, and code otherwise.
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
# Without it, fitted attributes lose their last underscore.
strip_signature_backslash = True
napoleon_use_rtype = False
