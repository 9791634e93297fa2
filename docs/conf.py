"""Sphinx settings."""

import doctest

import gacvmodels

project = "gacvmodels"
release = gacvmodels.__version__

extensions = [
    "matplotlib.sphinxext.plot_directive",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.doctest",
    "sphinx.ext.napoleon",
]
default_role = "py:obj"
exclude_patterns = ["_build"]
templates_path = ["_templates"]

html_theme = "furo"
html_title = f"gacvmodels {release}"
html_show_copyright = False

autodoc_typehints = "none"
napoleon_google_docstring = False
# Listed like parameters, attributes may share a line. Otherwise Sphinx misreads them as types.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False

# Each page runs in an empty namespace, so its examples must import all that they use.
plot_pre_code = ""
doctest_default_flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
plot_formats = ["png"]
plot_html_show_formats = plot_html_show_source_link = False
plot_include_source = True
