"""Requests are measured against the limits of the process and its container."""

import subprocess
import sys

import pytest

from gacvmodels.core import memory
from gacvmodels.core.arguments import as_length, check_memory, even_grid

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these limits are Linux's")


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": 2**28}),
        ("0::/jobs/one", {"jobs/memory.max": 2**28, "jobs/one/memory.max": "max"}),
        ("5:cpu:/\n4:memory:/docker/abc", {"memory/memory.limit_in_bytes": 2**28}),
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, membership, files):
    for name, content in {"cgroup": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(memory, "_CONTROL_GROUPS", tmp_path)
    check_memory(2**24, "This")
    with pytest.raises(ValueError, match=r"0\.5 GiB of memory, and the container's limit"):
        check_memory(2**26, "This")


SCRIPT = """
import resource
import numpy as np
import gacvmodels as gm

resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, resource.getrlimit(resource.RLIMIT_AS)[1]))
constant = np.zeros((30, 25_000))  # its refusal would show that the series were read first
for call in (lambda p: gm.gacv_distance(p, power=1, nlags=2), gm.variance_profile_distance):
    for panel in (constant, list(constant.T)):
        try:
            call(panel)
        except ValueError as error:
            print(error)
"""


def test_a_distance_matrix_is_refused_before_any_work():
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert run.stdout.count("A distance matrix of 25,000 series would need") == 4


def test_absurd_sizes_are_refused():
    with pytest.raises(ValueError, match="Narrow the range"):
        even_grid(0.5, 1e15, 0.1)
    with pytest.raises(ValueError, match="GiB"):
        as_length(10**400, "steps")
