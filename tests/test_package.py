import ast
import subprocess
import sys
from pathlib import Path

import gacvmodels as gm

ROOT = Path(gm.__file__).parent
#: A subpackage imports only from itself and from those before it.
LAYERS = ["core", "report", "spectra", "identify", "diagnostics", "profile", "models", "classify"]


def test_imports_point_one_way():
    assert sorted(LAYERS) == sorted(path.parent.name for path in ROOT.glob("*/__init__.py"))
    for path in ROOT.glob("*/**/*.py"):
        own = LAYERS.index(path.relative_to(ROOT).parts[0])
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("gacvmodels"):
                assert LAYERS.index(node.module.split(".")[1]) <= own, (path, node.module)


def test_matplotlib_waits_for_the_first_plot():
    script = "import sys, gacvmodels; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_api_reference_lists_every_public_name():
    listed = (Path(__file__).parents[1] / "docs" / "api.rst").read_text(encoding="utf-8").split()
    assert set(gm.__all__) <= set(listed)
