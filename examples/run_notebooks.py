"""Execute the notebooks beside this file; report what a reader should not find in them.

That is an error, a warning, a progress bar or a repeated figure.
Install with ``pip install ".[docs]"``.
"""

import argparse
import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

#: With ipywidgets a progress bar is an output of this type. Without, it is written to stderr.
WIDGET = "application/vnd.jupyter.widget-view+json"


def faults(notebook):
    """Yield what a reader should not find among the outputs."""
    seen = set()
    for number, cell in enumerate(notebook.cells, 1):
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                yield f"cell {number} warns: {output.text}"
            if WIDGET in output.get("data", {}):
                yield f"cell {number} shows a progress bar"
            if image := output.get("data", {}).get("image/png"):
                if image in seen:
                    yield f"cell {number} shows a figure twice"
                seen.add(image)
    if not seen:
        yield "no figure is shown"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="store the outputs in the notebooks")
    parser.add_argument("paths", nargs="*", type=Path, help="the notebooks to run (default: all)")
    options = parser.parse_args()
    os.environ.pop("MPLBACKEND", None)  # The kernel must draw inline, as it does for a user.
    failed = False
    for path in options.paths or sorted(Path(__file__).parent.glob("*.ipynb")):
        notebook = NotebookClient(nbformat.read(path, 4), record_timing=False).execute()
        found = list(faults(notebook))
        print(f"{path.name}: {'; '.join(found) or 'ok'}", flush=True)
        failed = failed or bool(found)
        if options.write and not found:
            nbformat.write(notebook, path)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
