import numpy as np
import pytest
import scipy.sparse as sp
from helpers import conditioned, random_precision
from numpy.testing import assert_allclose, assert_array_equal

import dualfield as df


@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_the_dense_inverse(seed):
    random = np.random.default_rng(seed)
    J, h, A = random_precision(25, seed), random.normal(size=25), random.normal(size=(4, 25))
    covariance = np.linalg.inv(J.toarray())
    factor = df.Factorization(J, h)
    assert_allclose(factor.mean(), covariance @ h, atol=1e-10)
    assert_allclose(factor.solve(A[0]), covariance @ A[0], atol=1e-10)
    assert_allclose(factor.solve(A.T), covariance @ A.T, atol=1e-10)
    assert_allclose(factor.variances(), np.diag(covariance))
    assert_allclose(factor.variances_of(sp.csr_array(A)), np.diag(A @ covariance @ A.T))
    assert_allclose(factor.covariances().toarray(), covariance * (J.toarray() != 0), atol=1e-10)
    assert factor.log_determinant() == pytest.approx(np.linalg.slogdet(J.toarray())[1])


def test_a_refactor_keeps_the_constraints_and_the_potential():
    J, h, A = random_precision(12), np.arange(12.0), np.ones((1, 12))
    factor = df.Factorization(J, h, constraints=(A, [3]))
    with pytest.raises(df.NotPositiveDefiniteError):
        factor.refactor(-J)
    with pytest.raises(df.Error):
        factor.mean()
    other = J + sp.eye_array(12)
    factor.refactor(other)
    mean, covariance, log_determinant = conditioned(other.toarray(), h, A, np.array([3.0]))
    assert_allclose(factor.mean(), mean)
    assert_allclose(factor.variances(), np.diag(covariance))
    assert factor.log_determinant() == pytest.approx(log_determinant)
    with pytest.raises(df.InvalidInputError, match="outside the analysed pattern"):
        df.Factorization(np.eye(12)).refactor(other)


def test_samples_have_the_distribution_and_follow_their_seed():
    J = random_precision(6)
    factor = df.Factorization(J, np.ones(6))
    draws = factor.sample(40_000, seed=1)
    white = (draws - factor.mean()) @ np.linalg.cholesky(J.toarray())
    assert_allclose(white.T @ white / len(white), np.eye(6), atol=0.03)
    assert_array_equal(factor.sample(3, seed=1), draws[:3])
    assert_array_equal(*(factor.sample(2, np.random.default_rng(5)) for _ in range(2)))
    assert (factor.sample() != factor.sample()).all()
    assert factor.sample(0).shape == (0, 6)


def test_a_missed_error_tolerance_is_a_warning_and_a_field():
    with pytest.warns(df.ConvergenceWarning, match="may be off by"):
        assert not df.Factorization(random_precision(), error_tolerance=1e-40).converged
