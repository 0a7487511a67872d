"""The site: the manual, and a reference made from the docstrings. It needs no network."""

import sys
from pathlib import Path

import panelpower

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "panelpower"
release = panelpower.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "repository_links", "docstrings"]
exclude_patterns = ["_build"]

myst_heading_anchors = 4  # as GitHub makes them
smartquotes_action = "D"  # dashes only, since the quotes in docstrings are Python's
highlight_language = "text"

default_role = "py:obj"  # `name` in a docstring is code, and a link if it names a member
autodoc_default_options = {"members": True, "inherited-members": "BaseException, tuple"}
add_module_names = False  # each page shows the import
maximum_signature_line_length = 76
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"panelpower {release}"
html_static_path = ["_site/site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_domain_indices = False
