"""Accuracy, speed and memory, measured. Run each from the project's root as `python -m benchmarks.NAME`."""

import os

# One thread a side, as in a worker, so that ratios compare like with like.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
