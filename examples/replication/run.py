"""Rerun the papers' tables and applications, and print published against obtained.

Experiments on the papers' real series read them from the folder named by GACVMODELS_DATA, and
are skipped without it. docs/replication.rst lists the files and where they are published.
"""

import argparse
import inspect

import corrections
import paper_eacf
import paper_gacv
import paper_glcm
import paper_profile
from harness import MissingDataError, Simulator

GROUPS = {
    "gacv": paper_gacv,
    "glcm": paper_glcm,
    "profile": paper_profile,
    "eacf": paper_eacf,
    "corrections": corrections,
}
EXPERIMENTS = {
    f"{name}.{experiment.__name__}": experiment
    for name, group in GROUPS.items()
    for experiment in group.EXPERIMENTS
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=[*GROUPS, *EXPERIMENTS],
        default=list(GROUPS),
        metavar="NAME",
        help=f"a group such as gacv, or one of: {', '.join(EXPERIMENTS)}",
    )
    parser.add_argument(
        "--replications",
        type=int,
        default=2000,
        help="the most for any simulation (default: 2000; 50000 gives each paper's own number)",
    )
    parser.add_argument("--n-jobs", type=int, default=-1, help="workers (default: every core)")
    parser.add_argument("--no-progress", action="store_true", help="hide the progress bars")
    options = parser.parse_args()
    if options.replications < 2:
        parser.error("--replications must be at least 2")
    simulate = Simulator(options.replications, options.n_jobs, not options.no_progress)

    for name, experiment in EXPERIMENTS.items():
        if {name, name.partition(".")[0]}.isdisjoint(options.only):
            continue
        print(f"\n=== {name}\n{inspect.getdoc(experiment)}", flush=True)
        try:
            for table in experiment(simulate):
                print(f"\n{table.to_string(na_rep='-')}", flush=True)
        except MissingDataError as reason:
            print(f"Skipped: {reason}.")


if __name__ == "__main__":
    main()
