"""The kernel compiled for a CPU with neither AVX nor fused multiply-add."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.engine.support import run_of

EXAMPLES = [("siqs", "example-6.1c"), ("ebola", "example-4"), ("sivr", "figure-1")]


def results():
    return np.vstack([run_of(name, preset, t_end=20, paths=128).time_average for name, preset in EXAMPLES])


def test_a_generic_cpu_gives_the_same_paths(tmp_path):
    saved = tmp_path / "results.npy"
    subprocess.run(
        [sys.executable, "-m", "tests.engine.test_generic_cpu", saved],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_CPU_NAME": "generic"},
        check=True,
    )
    # Rounding differs, and can tip the choice of a sub-step; the drift's tolerance bounds what that does.
    np.testing.assert_allclose(np.load(saved), results(), rtol=2e-3)


if __name__ == "__main__":
    np.save(sys.argv[1], results())
