"""The docs site. Its source is the whole checkout, so links work as in plain Markdown."""

from tdprecision import __version__

project = "tdprecision"
release = __version__
author = copyright = "The tdprecision developers"

root_doc = "docs/index"
include_patterns = [
    "README.md",
    "docs/**",
    "config/README.md",
    "config/data/README.md",
    "config/data/*/README.md",
    "results/*.md",
]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.mathjax", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "code"
autodoc_default_options = {"members": True, "inherited-members": True}
# The site's environment leaves out the `study` extra, and a docstring needs none of it to run.
autodoc_mock_imports = ["jax", "jsonschema", "numpyro", "snakemake", "statsmodels", "yaml"]
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # Most arguments take many forms, which their descriptions list.
napoleon_use_ivar = True

html_theme = "furo"
html_title = project
html_copy_source = False
