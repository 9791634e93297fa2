import ast
import graphlib
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import gacvmodels as gm

ROOT = Path(gm.__file__).parent
#: For each package, its parts in order. A part imports only from itself and from those before it.
LAYERS = {
    "": "core report spectra terms components identify diagnostics profile memory models varying "
    "vector auto evaluation classify integrations",
    "core": "typing exceptions memory arguments progress parallel storage times input numerics "
    "spectral robust",
    "profile": "inference jackknife gacf variance",
    "models": "specification arima data prediction likelihoods optimise estimators decomposition "
    "base stability results outliers glcm yule_walker selection migration",
}
#: Files of these names play the same part in each folder that has one.
SHARED_NAMES = {"__init__", "base", "estimators", "forecast", "plots", "results", "sample"}
MOST_FILES = 13


def imports(path):
    """Yield the dotted name, below gacvmodels, of everything that a file imports from it."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("gacvmodels"):
            yield from (f"{node.module}.{alias.name}".split(".")[1:] for alias in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    layers, depth = LAYERS[package].split(), len(Path(package).parts)
    for path in set((ROOT / package).glob("**/*.py")) - {ROOT / package / "__init__.py"}:
        own = layers.index(path.relative_to(ROOT / package).with_suffix("").parts[0])
        for name in imports(path):
            if name[:depth] == list(Path(package).parts):
                assert layers.index(name[depth]) <= own, (path, name)


def test_no_modules_import_each_other():
    modules = {
        ".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in ROOT.glob("*/**/*.py")
    }
    graph = {
        module: {".".join(name[:end]) for name in imports(path) for end in (-1, None)}
        & set(modules)
        for module, path in modules.items()
    }
    graphlib.TopologicalSorter(graph).prepare()
    assert "models.data.formula" in graph["models.data.dataset"]


def test_files_are_named_for_what_they_hold():
    names = Counter(path.stem for path in ROOT.glob("**/*.py"))
    assert {name for name, count in names.items() if count > 1} == SHARED_NAMES


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in ROOT.glob("**/[!_]*.py"))
    assert max(sizes.values()) <= MOST_FILES, sizes.most_common(1)


def test_matplotlib_waits_for_the_first_plot():
    script = "import sys, gacvmodels; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_api_reference_lists_every_public_name():
    listed = (Path(__file__).parents[1] / "docs" / "api.rst").read_text(encoding="utf-8").split()
    assert set(gm.__all__) <= set(listed)
