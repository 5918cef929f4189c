"""Signals, threads, forks, and other libraries in the same process."""

import doctest
import io
import multiprocessing
import signal
import sys
import threading

import numpy as np
import pytest
from helpers import run_script
from numpy.testing import assert_array_equal

import dualfield as df

MODEL = df.thin_membrane((18, 18, 18), 0.1)
BARE = MODEL.information


def variances(model):
    return df.estimate(model, threads=2).variance_upper


def test_ctrl_c_ends_a_call_that_would_not_end():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    timer.start()  # It can only go off if the call lets go of the GIL.
    with pytest.raises(KeyboardInterrupt):
        df.estimate(MODEL, np.ones(18**3), method="lr", tolerance=0, max_iterations=2**30)
    assert df.estimate(MODEL).converged


def test_a_progress_function_may_stop_the_call_or_call_the_library():
    def stop(stage, fraction, seconds):
        assert df.estimate([[4]]).variance_upper == [0.25]
        raise LookupError(stage)

    with pytest.raises(LookupError, match=r"[a-z]"):
        df.estimate(MODEL, progress=stop)


def test_a_factorization_in_use_refuses_to_change():
    started = []
    factor = df.Factorization(MODEL, progress=lambda *_: started and factor.refactor(MODEL))
    started.append(True)
    with pytest.raises(df.Error, match="in use"):
        factor.variances()


@pytest.mark.parametrize(
    ("module", "tty"), [("ipykernel.iostream", False), ("io", True), ("io", False)]
)
def test_progress_shows_in_a_notebook_or_a_terminal_and_is_erased(monkeypatch, module, tty):
    stream = type("Stream", (io.StringIO,), {"__module__": module, "isatty": lambda _: tty})()
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("dualfield._progress._QUIET_SECONDS", 0)
    df.estimate(MODEL)
    assert ("dualfield: " in stream.getvalue()) == (tty or module != "io")
    assert stream.getvalue().rstrip("\r").split("\r")[-1].strip() == ""


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_works_in_forked_children():
    expected = variances(BARE)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        for found in pool.map_async(variances, [BARE, df.Model(BARE)]).get(timeout=100):
            assert_array_equal(found, expected)


@pytest.mark.parametrize("order", ["dualfield, scipy.linalg", "scipy.linalg, dualfield"])
def test_works_beside_the_hosts_blas(order):
    run_script(f"""
import {order}, numpy as np, threadpoolctl
J = dualfield.thin_plate((30, 30), 0.1).information
before = threadpoolctl.threadpool_info()
assert np.allclose(dualfield.estimate(J).variance_upper, np.diag(scipy.linalg.inv(J.toarray())))
assert np.allclose(dualfield.estimate(J).log_determinant, np.linalg.slogdet(J.toarray())[1])
assert threadpoolctl.threadpool_info() == before
assert not {{"pandas", "xarray", "sklearn", "matplotlib"}} & set(__import__("sys").modules)
""")


def test_the_docstrings_are_true():
    runner = doctest.DocTestRunner()
    for name in df.__all__:
        for example in doctest.DocTestFinder().find(getattr(df, name), globs=vars(df) | {"np": np}):
            runner.run(example)
    assert (runner.failures, runner.tries > 0) == (0, True)
