import ast
import doctest
import graphlib
import inspect
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import gacvmodels as gm
from gacvmodels.components.cycle import Cycle
from gacvmodels.components.results import Components
from gacvmodels.evaluation.results import Backtest
from gacvmodels.models.outliers.results import OutlierSearch
from gacvmodels.models.prediction.forecast import Forecast
from gacvmodels.models.stability.results import StabilityTest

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
#: The methods whose docstrings must have an example, which pytest then runs as a doctest.
MAIN_METHODS = {
    gm.GLCM: "fit from_arima",
    gm.GLCMResults: "append apply band_variance coefficients compare_lr_test conf_int cycle "
    "decompose estimate find_outliers forecast get_forecast get_impulse_responses get_prediction "
    "impulse_responses interpolate long_run peaks plot_diagnostics plot_forecast "
    "plot_impulse_responses plot_predict plot_profile plot_spectrum predict profile save simulate "
    "simulate_paths spectral_conf_int spectral_density summary t_test test_gof "
    "test_serial_correlation test_stability test_whiteness to_frame wald_test",
    gm.AutoGLCMResults: "append apply forecast get_forecast plot_forecast simulate simulate_paths "
    "summary to_frame",
    gm.TimeVaryingGLCMResults: "forecast get_forecast path plot_path plot_spectrum spectrum_at "
    "summary volatility",
    gm.CrossSpectrum: "band causality coherence from_results gain lead phase plot summary "
    "test_causality",
    gm.VectorGLCMResults: "forecast get_forecast get_impulse_responses plot_forecast "
    "plot_impulse_responses profile summary test_whiteness var_coefficients",
    Backtest: "accuracy compare plot summary to_frame",
    Components: "change conf_int plot summary to_frame",
    Cycle: "conf_int plot summary to_frame",
    Forecast: "conf_int summary_frame",
    OutlierSearch: "plot to_frame",
    StabilityTest: "plot summary to_frame",
}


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


def test_every_main_method_has_an_example_that_calls_it():
    def is_called(owner, name):
        examples = doctest.DocTestParser().get_examples(inspect.getdoc(getattr(owner, name)))
        return any(f".{name}(" in e.source and not e.options.get(doctest.SKIP) for e in examples)

    methods = [(owner, name) for owner, names in MAIN_METHODS.items() for name in names.split()]
    assert [
        f"{owner.__name__}.{name}" for owner, name in methods if not is_called(owner, name)
    ] == []
