"""Print the rows of the manual's table, and fail if a rate at n = 1000 is outside its band."""

import sys
import warnings
from itertools import product

import numpy as np
from joblib import Parallel, delayed

import gacvmodels as gm
from tests.monte_carlo import in_band
from tests.robustness import designs
from tests.volatility import KINDS

LENGTHS = (1000, 200)
HEADINGS = {
    designs.INTERVAL: "95% intervals cover",
    designs.POOLED_INTERVAL: "Pooled intervals cover",
    designs.BOUNDARY: "Pooled intervals cover",
    designs.LEVEL: "Intervals for levels cover",
    designs.TEST: "5% tests reject",
    designs.POOLED_TEST: "Pooled tests reject",
}


def cell(name, kind, nobs):
    replications = designs.DESIGNS[name].published // (1 if nobs == 1000 else 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gm.GacvWarning)
        return designs.rates(name, kind, nobs, replications)


def main(names):
    cases = list(product(names, KINDS, LENGTHS))
    rates = Parallel(n_jobs=-1, verbose=1)(delayed(cell)(*case) for case in cases)
    found = dict(zip(cases, rates, strict=True))
    sections, missed = {heading: [] for heading in HEADINGS.values()}, []
    for name in names:
        for column, (label, band) in enumerate(designs.DESIGNS[name].rows.items()):
            long, short = (
                np.array([found[name, kind, nobs][column] for kind in KINDS]) for nobs in LENGTHS
            )
            cells = [f"{100 * a:.1f} ({100 * b:.1f})" for a, b in zip(long, short, strict=True)]
            sections[HEADINGS[band]].append(", ".join([label, *cells]))
            if not in_band(long, band).all():
                missed.append(label)
    for heading, lines in sections.items():
        print(f"**{heading}**", *lines, sep="\n")
    if missed:
        sys.exit(f"Outside the band: {'; '.join(missed)}.")


if __name__ == "__main__":
    main(sys.argv[1:] or list(designs.DESIGNS))
