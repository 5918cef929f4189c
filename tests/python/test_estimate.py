import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import conditioned, random_precision
from numpy.testing import assert_allclose, assert_array_equal

import dualfield as df

J = random_precision()
H = np.random.default_rng(1).normal(size=30)
COVARIANCE = np.linalg.inv(J.toarray())


def assert_exact(result, h=H):
    assert_allclose(result.mean, COVARIANCE @ h, rtol=1e-9)
    assert_allclose(result.variance_lower, np.diag(COVARIANCE), rtol=1e-10)
    assert_allclose(result.variance_upper, np.diag(COVARIANCE), rtol=1e-10)


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["csc", "csr", "coo", "bsr", "dia", "lil", "dok"])
def test_takes_every_sparse_format(layout, kind):
    assert_exact(df.estimate(getattr(sp, f"{layout}_{kind}")(J), H))


@pytest.mark.parametrize("layout", ["csc", "csr"])
@pytest.mark.parametrize("widths", [(np.int32,) * 2, (np.int64,) * 2, (np.int32, np.int64)])
def test_takes_unsorted_and_repeated_entries_and_leaves_them_alone(layout, widths):
    order = np.concatenate([np.r_[a:b, a:b][::-1] for a, b in np.c_[J.indptr[:-1], J.indptr[1:]]])
    messy = getattr(sp, f"{layout}_array")((J.data[order] / 2, J.indices[order], 2 * J.indptr))
    messy.indptr, messy.indices = messy.indptr.astype(widths[0]), messy.indices.astype(widths[1])
    assert_exact(df.estimate(messy, H))
    assert_array_equal(messy.indices, J.indices[order])
    assert_exact(df.estimate(messy.tocoo(), H))


@pytest.mark.parametrize("layout", ["csc", "csr", "coo"])
@pytest.mark.parametrize("width", [np.int32, np.int64])
def test_numpy_makes_no_copy_of_a_matrix(layout, width):
    entries = df.thin_membrane((100, 100), 1).information.tocoo()
    places = entries.row.astype(width), entries.col.astype(width)
    matrix = sp.coo_array((entries.data, places)).asformat(layout)
    tracemalloc.start()
    df.Model(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.nnz


def test_rows_and_columns_keep_their_meaning():
    B = np.random.default_rng(2).normal(size=(7, 4))
    for factors in (B, np.asfortranarray(B), sp.csr_array(B), sp.csc_array(B), sp.coo_array(B)):
        assert_allclose(df.Model(factors=factors).information.toarray(), B.T @ B)


def test_takes_arrays_of_any_layout():
    record = np.zeros(30, dtype=[("flag", "u1"), ("h", "f8")])
    record["h"] = H
    frozen = H.copy()
    frozen.flags.writeable = False
    for h in (
        H[::-1].copy()[::-1],
        np.repeat(H, 2)[::2],
        H.astype(">f8"),
        H.astype(np.longdouble),
        H[:, None],
        record["h"],
        frozen,
        list(H),
        sp.csc_array(H[:, None]),
    ):
        assert_exact(df.estimate(J, h))
    assert_exact(df.estimate(J.toarray()[::-1, ::-1].copy()[::-1, ::-1], H))
    assert_exact(df.estimate(J, np.broadcast_to(np.int8(2), 30)), np.full(30, 2))


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("tiled", {"tile_width": 8}),
        ("sampled", {"tile_width": 8, "bound_samples": 200, "seed": 3}),
        ("lr", {"relaxation": {"width": 6, "backend": "kernels"}}),
        ("multiscale", {"relaxation": {"cycle": "v", "levels": 2}}),
    ],
)
def test_every_method_encloses_the_dense_inverse(method, options):
    model = df.thin_membrane((24, 30), 0.1)
    covariance = np.linalg.inv(model.information.toarray())
    h = np.sin(np.arange(720))
    result = df.estimate(model, h, method=method, **options)
    assert (result.method, result.converged, result.shape) == (method, True, (24, 30))
    assert_allclose(result.mean, covariance @ h, atol=1e-6)
    assert (result.variance_lower <= np.diag(covariance) * (1 + 1e-12)).all()
    assert (result.variance_upper >= np.diag(covariance) * (1 - 1e-12)).all()


def test_options_reach_their_methods():
    model = df.thin_membrane((70, 70), 0.01)

    def gap(method, **options):
        return df.estimate(model, method=method, **options).variance_gap

    assert gap("tiled", tile_width=16, variance_tolerance=1e-3) <= 1e-3
    assert gap("tiled", tile_width=16, variance_tolerance=0.3) > 1e-3
    assert gap("lr", relaxation={"width": 16}) < gap("lr", relaxation={"width": 4})
    with pytest.raises(df.OutOfMemoryError) as refusal:
        df.estimate(model, method="exact", memory_limit=1000)
    assert df.estimate(model, method="exact", memory_limit=refusal.value.least_limit).converged


@pytest.mark.parametrize("limit", [{"max_iterations": 1}, {"time_limit": 1e-9}])
def test_a_missed_tolerance_is_a_warning_and_a_field(limit):
    with pytest.warns(df.ConvergenceWarning, match="bounds still hold") as caught:
        result = df.estimate(df.thin_membrane((40, 40), 1e-3), np.ones(1600), method="lr", **limit)
    assert caught[0].filename == __file__
    assert not result.converged
    assert result.shortfall in repr(result)


def test_constraints():
    A, e = np.random.default_rng(3).normal(size=(2, 30)), np.array([1.0, -2.0])
    mean, covariance, log_determinant = conditioned(J.toarray(), H, A, e)
    for constraints in ((A, e), {"A": sp.csr_array(A), "e": e}):
        result = df.estimate(J, H, constraints=constraints)
        assert_allclose(result.mean, mean, atol=1e-9)
        assert_allclose(result.variance_upper, np.diag(covariance), rtol=1e-8)
        assert result.log_determinant == pytest.approx(log_determinant)
    assert df.estimate(J, H, constraints=(np.ones(30), 4)).mean.sum() == pytest.approx(4)


def test_models_results_and_errors_survive_pickling():
    model = df.bym2([[1], [0, 2], [1]]).with_observations([1, np.nan, 2, 0, 0, 0], 3)
    for original in (model, df.Model(J, H, shape=(5, 6))):
        copy = pickle.loads(pickle.dumps(original))
        assert (copy.size, copy.shape) == (original.size, original.shape)
        result = pickle.loads(pickle.dumps(df.estimate(copy)))
        assert_allclose(result.mean, df.estimate(original).mean)
        assert_allclose(result.sd, df.estimate(original).sd)
    with pytest.raises(df.InvalidInputError) as refusal:
        df.estimate(np.diag([1, -1]))
    assert pickle.loads(pickle.dumps(refusal.value)).node == 1


@pytest.mark.parametrize(("shape", "panels"), [(None, 1), ((5, 6), 4), ((2, 3, 5), 4)])
def test_results_print_and_plot(shape, panels):
    result = df.estimate(J, H, shape=shape)
    assert "30 nodes by the exact method" in repr(result)
    figure = result.plot()
    figure.canvas.draw()
    assert len(figure.axes) == panels
