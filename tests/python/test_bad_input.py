"""No argument may crash the interpreter, or be misread."""

import inspect
import warnings

import numpy as np
import pytest
import scipy.sparse as sp

import dualfield as df

J = sp.csc_array([[2.0, -1, 0], [-1, 2, -1], [0, -1, 2]])
POINTS, TRIANGLE = [[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]


def damaged(layout="csc", **arrays):
    matrix = J.asformat(layout, copy=True)
    vars(matrix).update({name: np.array(numbers) for name, numbers in arrays.items()})
    return matrix


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: df.estimate(sp.triu(J)), ValueError, "Only one triangle is stored: give both$"),
        (lambda: df.estimate(J[:2]), ValueError, "must be square"),
        (lambda: df.estimate(J, [1, 2]), ValueError, "size of h is 2"),
        (lambda: df.estimate(J, np.ones((3, 3))), ValueError, "h must be a vector"),
        (lambda: df.estimate(J, [1, np.nan, 2]), ValueError, "not finite at node 1:"),
        (lambda: df.estimate(J, np.ma.masked_less([1, 2, 0], 1)), ValueError, "node 2:"),
        (lambda: df.estimate([[1, np.nan], [0, 1]]), ValueError, "row 0, column 1 holds nan"),
        (lambda: df.estimate(np.diag([1, 1, -1])), np.linalg.LinAlgError, "at node 2$"),
        (lambda: df.estimate(J * 1j), TypeError, "J must hold real numbers, not complex"),
        (lambda: df.estimate("J.mtx"), TypeError, "J must hold real numbers, not str"),
        (lambda: df.estimate(J, constraints=([0, 0, 0], 0)), ValueError, "constraint 0 has only"),
        (lambda: df.estimate(J, method="fast"), ValueError, 'one of "auto", "exact"'),
        (lambda: df.estimate(J, threads=1.5), ValueError, "threads holds 1.5"),
        (lambda: df.estimate(J, threads=2**40), ValueError, "too large"),
        (lambda: df.estimate(J, relaxation={"width": 4}), ValueError, 'needs method="lr"'),
        (lambda: df.estimate(J, method="lr", relaxation={"wdth": 4}), TypeError, "'wdth'"),
        (lambda: df.fill(np.eye(9), rnage=3), TypeError, "'rnage' is not known"),
        (lambda: df.estimate(damaged(indices=[0, 1, 0, 1, 2, 1, 3])), ValueError, "damaged"),
        (lambda: df.estimate(damaged(indices=[0, 1, -1, 1, 2, 1, 2])), ValueError, "damaged"),
        (lambda: df.estimate(damaged("csr", indptr=[0, 5, 2, 7])), ValueError, "damaged"),
        (lambda: df.estimate(damaged(indptr=[0, 2, 5, 9])), ValueError, "damaged"),
        (lambda: df.estimate(damaged(indptr=[0, 2])), ValueError, "damaged"),
        (lambda: df.estimate(damaged("coo", data=[1.0])), ValueError, "damaged"),
        (lambda: df.estimate(sp.coo_array((2**40, 2**40))), ValueError, "too large"),
        (lambda: df.matern_field(POINTS, [[0, 1, 3]], 1), ValueError, "element 0 names node 3"),
        (lambda: df.intrinsic_model([[1], []]), ValueError, "node 0 lists node 1, which"),
        (lambda: df.DiscreteModel([2, 3]).add_factor([0, 1], np.eye(3, 2)), ValueError, "3 x 2"),
        (lambda: df.solve_map(df.DiscreteModel([2]), {0: 2}), ValueError, "0 has no label 2"),
    ],
)
def test_names_the_fault(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_an_empty_model_has_an_empty_result():
    result = df.estimate(sp.csc_array((0, 0)), [])
    assert (result.mean.shape, result.converged) == ((0,), True)
    assert "0 nodes" in repr(result)
    assert df.Factorization(np.zeros((0, 0))).covariances().shape == (0, 0)


STRANGE = [
    *(None, True, -1, 0, 2.5, np.nan, np.inf, 2**70, "word", 1j, object(), {"a": 1}),
    *([], [[]], [[1, 2], [3]], [None], [-1, 5], np.array(3.0), np.zeros((0, 3)), np.ones((2,) * 4)),
    *(np.full((3, 3), np.nan), J, J[:2], df.Model(J), df.DiscreteModel([2])),
]
FACTOR = df.Factorization(J)
STACK = df.EffectStack(all=(J, J))
DISCRETE = df.DiscreteModel([2, 2])
MODEL = {"sd": 1, "range": 2, "noise_sd": 0.1}
TABLE = {"x": [0, 1, 2, 3], "y": [0, 2, 1, 3], "z": [1, 2, 4, 3]}
CALLS = [
    (df.estimate, {"J": J}),
    (df.estimate, {"J": J, "method": "lr"}),
    (df.Model, {"factors": J}),
    (df.Model(J).with_observations, {"values": [1, 2, 3], "precisions": 1}),
    (df.Factorization, {"J": J}),
    (df.Factorization(J).refactor, {"J": J}),
    (FACTOR.solve, {"b": [1, 2, 3]}),
    (FACTOR.sample, {}),
    (FACTOR.variances_of, {"A": J}),
    (df.thin_plate, {"shape": [3], "nugget": 1}),
    (df.ar1, {"count": 3, "correlation": 0.5}),
    (df.random_walk, {"count": 3}),
    (df.fixed_effects, {"count": 3}),
    (df.bym2, {"graph": [[1], [0]]}),
    (df.scaled_components, {"graph": [[1], [0]]}),
    (df.matern_field, {"points": POINTS, "elements": TRIANGLE, "range": 1}),
    (df.observation_matrix, {"points": POINTS, "elements": TRIANGLE, "at": POINTS}),
    (df.indicator_matrix, {"levels": [0], "count": 1}),
    (df.kronecker_product, {"outer": J, "inner": J}),
    (df.kronecker_design, {"outer": J, "inner": J}),
    (STACK.posterior, {"values": [1, 2, 3], "noise_sd": 1}),
    (df.fill, {"data": J.toarray(), **MODEL}),
    (df.fill, {"data": TABLE, "value": "z", "cell_size": 1, **MODEL}),
    (df.DiscreteModel, {"labels": [2]}),
    (DISCRETE.add_factor, {"scope": [0], "log_values": [0, 1]}),
    (DISCRETE.log_value, {"assignment": [0, 1]}),
    (df.potts_grid, {"log_values": np.ones((2, 2)), "weight": 1}),
    (df.solve_map, {"model": DISCRETE}),
]


@pytest.mark.parametrize(("function", "good"), CALLS, ids=[call[0].__name__ for call in CALLS])
def test_any_argument_gives_a_result_or_a_usual_error(function, good):
    function(**good)
    for name in inspect.signature(function).parameters:
        for strange in STRANGE:
            try:
                with warnings.catch_warnings(action="ignore"):
                    function(**good | {name: strange})
            except (TypeError, ValueError, df.OutOfMemoryError):
                continue
            except Exception as error:
                pytest.fail(f"{name}={strange!r} gave {error!r}")
