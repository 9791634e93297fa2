"""Sphinx settings."""

import doctest
from pathlib import Path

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
napoleon_use_ivar = True
napoleon_use_rtype = False

doctest_global_setup = plot_pre_code = Path(__file__).with_name("series.py").read_text("utf-8")
doctest_default_flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
plot_formats = ["png"]
plot_html_show_formats = plot_html_show_source_link = False
plot_include_source = True
