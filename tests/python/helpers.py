"""Small models, and dense algebra to check them by."""

import subprocess
import sys

import numpy as np
import scipy.linalg
import scipy.sparse as sp


def random_precision(count=30, seed=0):
    """Definite, with entries of both signs and no diagonal dominance."""
    random = np.random.default_rng(seed)
    B = random.normal(size=(2 * count, count)) * (random.random((2 * count, count)) < 3 / count)
    return sp.csc_array(B.T @ B + 0.1 * np.eye(count))


def conditioned(J, h, A, e):
    """The mean, the covariance and the log determinant given A x = e, through A's null space."""
    free = scipy.linalg.null_space(A)
    covariance = free @ np.linalg.solve(free.T @ J @ free, free.T)
    start = np.linalg.lstsq(A, e, rcond=None)[0]
    return start + covariance @ (h - J @ start), covariance, np.linalg.slogdet(free.T @ J @ free)[1]


def wavy(x, y):
    return np.sin(x / 3) + np.cos(y / 4) + 0.05 * x


def run_script(script):
    """In a fresh interpreter. It gives what that printed."""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
