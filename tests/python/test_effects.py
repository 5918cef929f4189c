import numpy as np
import pytest
import scipy.sparse as sp
import scipy.special
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import Delaunay

import dualfield as df

PATH_AND_ISLAND = [[1], [0, 2], [1, 3], [2], []]
LAPLACIAN = np.diff(np.eye(4), axis=0).T @ np.diff(np.eye(4), axis=0)


def covariance_of(effect):
    factor = df.Factorization(effect)
    nodes = effect.value_nodes
    return factor.solve(np.eye(effect.node_count)[:, nodes])[nodes]


def ar1_covariance(count, correlation, sd):
    return sd**2 * correlation ** abs(np.subtract.outer(range(count), range(count)))


def test_effects_have_their_closed_forms():
    assert_allclose(covariance_of(df.independent_effect(3, 2)), 4 * np.eye(3))
    assert_allclose(covariance_of(df.fixed_effects(2, 3)), 9 * np.eye(2))
    assert_allclose(covariance_of(df.ar1(5, 0.7, 2)), ar1_covariance(5, 0.7, 2))
    assert_allclose(covariance_of(df.random_walk(4, sd=3)), 9 * np.linalg.pinv(LAPLACIAN))
    second = np.diff(np.eye(6), 2, axis=0)
    assert_allclose(covariance_of(df.random_walk(6, 2)), np.linalg.pinv(second.T @ second))
    assert_allclose(
        covariance_of(df.kronecker_product(df.ar1(3, 0.5), df.ar1(2, -0.2, 2))),
        np.kron(ar1_covariance(3, 0.5, 1), ar1_covariance(2, -0.2, 2)),
    )
    assert_allclose(df.thin_membrane([4], 0.5).information.toarray(), LAPLACIAN + np.eye(4) / 2)
    curvature = LAPLACIAN / np.diag(LAPLACIAN)[:, None]
    assert_allclose(
        df.thin_plate([4], 1).information.toarray(), curvature.T @ curvature + np.eye(4)
    )


def test_graphs_come_as_lists_matrices_and_files(tmp_path):
    (tmp_path / "graph").write_text("5\n1 1 2\n2 2 1 3\n3 2 2 4\n4 1 3\n5 0\n")
    adjacency = np.pad(LAPLACIAN < 0, (0, 1))
    structured = np.linalg.pinv(LAPLACIAN)
    scale = np.exp(np.log(np.diag(structured)).mean())
    for graph in (
        PATH_AND_ISLAND,
        adjacency,
        sp.csr_array(adjacency),
        df.read_graph(tmp_path / "graph"),
    ):
        assert_allclose(covariance_of(df.intrinsic_model(graph, 2))[:4, :4], structured / 2)
        mixed = 4 * (0.7 * np.eye(4) + 0.3 * structured / scale)
        assert_allclose(covariance_of(df.bym2(graph, 2, 0.3))[:4, :4], mixed)
        path, island = df.scaled_components(graph)
        assert (path.scaling_factor, list(island.nodes)) == (pytest.approx(scale), [4])
    with pytest.raises(OSError, match="missing"):
        df.read_graph(tmp_path / "missing")


def test_a_matern_field_has_its_covariance_and_interpolates_planes():
    mesh = Delaunay(np.mgrid[0:61, 0:61].reshape(2, -1).T)
    centre = 30 * 61 + 30
    field = df.matern_field(mesh.points, mesh.simplices, range=10, sd=2)
    column = df.Factorization(field).solve(np.eye(1, 61 * 61, centre)[0])
    scaled = np.sqrt(8) * np.array([3, 6]) / 10
    assert_allclose(column[[centre + 3, centre + 6]], 4 * scaled * scipy.special.k1(scaled), 0.06)
    places = np.array([[0.3, 7.7], [59.1, 2.5]])
    design = df.observation_matrix(mesh.points, mesh.simplices, places)
    assert_allclose(design @ mesh.points, places)


def test_a_stack_is_the_dense_regression():
    random = np.random.default_rng(0)
    year, site = random.integers(4, size=30), random.integers(3, size=30)
    X, y, noise = random.normal(size=(30, 2)), random.normal(size=30), random.uniform(0.5, 1, 30)
    design = df.kronecker_design(df.indicator_matrix(year, 4), df.indicator_matrix(site, 3))
    assert_array_equal(design.toarray(), np.eye(12)[3 * year + site])
    field = df.kronecker_product(df.ar1(4, 0.6), df.independent_effect(3))
    stack = df.EffectStack(field=(field, design), slopes=(df.fixed_effects(2), X))
    y[7] = np.nan
    slopes = stack.slice("slopes", df.estimate(stack.posterior(y, noise)))

    known = ~np.isnan(y)
    prior = np.kron(ar1_covariance(4, 0.6, 1), np.eye(3))
    weights = np.linalg.inv((design @ prior @ design.T + np.diag(noise**2))[np.ix_(known, known)])
    covariance = np.linalg.inv(X[known].T @ weights @ X[known])
    assert_allclose(slopes.mean, covariance @ X[known].T @ weights @ y[known])
    assert_allclose(slopes.variance_upper, np.diag(covariance))
    by_hand = stack.prior().with_observations(y, noise**-2, stack.design)
    assert_allclose(df.estimate(by_hand).mean[stack.nodes["slopes"]], slopes.mean)
