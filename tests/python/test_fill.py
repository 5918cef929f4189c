import numpy as np
import pandas as pd
import pytest
import scipy.spatial
import xarray as xr
from helpers import wavy
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold, cross_val_score

import dualfield as df
from dualfield.sklearn import StationRegressor

X, Y = np.arange(18) * 2.0 + 100, np.arange(14)[::-1] * 2.0 + 50
TRUTH = wavy(X[None, :], Y[:, None])
GAPPY = TRUTH.copy()
GAPPY[3:6, 4:7] = np.nan
SLANTED = {"sd": 1, "range": 12, "noise_sd": 0.05, "anisotropy": (3, 30)}
EXPONENTIAL = {"sd": 2, "range": 8, "smoothness": 0.5, "noise_sd": 0.3, "trend": "constant"}


def grid(values=GAPPY):
    return xr.DataArray(values, {"y": Y, "x": X}, ("y", "x"), attrs={"units": "m"})


def stations(count=60):
    random = np.random.default_rng(0)
    x, y, height = random.uniform(0, 30, (3, count))
    z = wavy(x, y) + 0.1 * random.normal(size=count)
    index = [f"well {row}" for row in range(count)]
    return pd.DataFrame({"y": y, "x": x, "z": z, "height": height}, index)


def ordinary_kriging(places, values, targets):
    def covariance(one, other):
        return 4 * np.exp(-2 * scipy.spatial.distance.cdist(one, other) / 8)

    system = np.pad(
        covariance(places, places) + 0.09 * np.eye(len(places)), (0, 1), constant_values=1
    )
    system[-1, -1] = 0
    between = np.vstack([covariance(places, targets), np.ones(len(targets))])
    weights = np.linalg.solve(system, between)
    return values @ weights[:-1], np.sqrt(4 - (weights * between).sum(0))


def test_stations_are_kriged_as_dense_algebra_has_it():
    table, points = stations(), pd.DataFrame({"x": [3, 17.5], "y": [8, 2]}, ["a", "b"])
    result = df.fill(table, value="z", extent=(0, 0, 30, 20), cell_size=5, at=points, **EXPONENTIAL)
    places = table[["x", "y"]].to_numpy()
    cells = np.stack(np.meshgrid(result.x, result.y), -1).reshape(-1, 2)
    assert_allclose(cells[0], [2.5, 17.5])
    assert_allclose(
        [result.mean.ravel(), result.sd.ravel()],
        ordinary_kriging(places, table.z.values, cells),
        1e-6,
    )
    assert_allclose(
        result.at[["mean", "sd"]].T, ordinary_kriging(places, table.z.values, points), 1e-6
    )
    assert list(result.at.index) == ["a", "b"]
    left_out, _ = ordinary_kriging(places[1:], table.z.values[1:], places[:1])
    assert result.cross_validation.loc["well 0", "mean"] == pytest.approx(left_out[0])


def test_fits_a_grid_and_its_model_gives_the_same_maps():
    result = df.fill(GAPPY, holdout=0.2)
    assert abs(result.mean - TRUTH).max() < 0.35
    assert result.sd[4, 5] > 3 * result.sd[10, 10]
    assert result.holdout.rmse < TRUTH.std()
    assert result.fitted["range"].value == result.model["range"]
    assert_allclose(df.fill(GAPPY, **result.model).mean, result.mean)
    assert "range" in repr(result)
    result.plot().canvas.draw()


def test_every_form_of_a_grid_gives_one_map():
    expected = df.fill(GAPPY, cell_size=2, **SLANTED).mean
    marked = np.nan_to_num(GAPPY, nan=-9999)
    for data in (np.ma.masked_equal(marked, -9999), np.asfortranarray(GAPPY), GAPPY.tolist()):
        assert_array_equal(df.fill(data, cell_size=2, **SLANTED).mean, expected)
    assert_array_equal(df.fill(marked, nodata=-9999, cell_size=2, **SLANTED).mean, expected)
    for turn in (
        lambda map_: map_,
        lambda map_: map_.T,
        lambda map_: map_[::-1],
        lambda map_: map_[:, ::-1].T.expand_dims(band=[1], axis=1),
    ):
        result = df.fill(turn(grid()), samples=2, **SLANTED)
        xr.testing.assert_allclose(result.mean, turn(grid(expected)))
        assert result.sd.attrs == {"units": "m"}
        assert result.samples.dims == ("sample", *result.mean.dims)
        assert abs(result.samples - result.mean).max() < 6 * result.sd.max()
    pivot = df.fill(grid()[::-1].T.to_pandas(), **SLANTED).mean
    pd.testing.assert_frame_equal(pivot, grid(expected)[::-1].T.to_pandas())


def test_packed_values_are_decoded():
    packed = grid(np.nan_to_num(np.round(20 * GAPPY), nan=0).astype("u1"))
    packed.attrs |= {"_FillValue": 0, "scale_factor": 0.05, "add_offset": 3}
    expected = df.fill(xr.decode_cf(packed.to_dataset(name="z")).z, **SLANTED).mean
    xr.testing.assert_allclose(df.fill(packed, **SLANTED).mean, expected)


def test_a_series_keeps_its_dates():
    series = pd.Series(np.sin(np.arange(40) / 4), pd.date_range("2020", periods=40, freq="MS"))
    gappy = series.astype("Float64").mask(series.index.month == 6)
    pd.testing.assert_series_equal(df.fill(gappy).mean, series, check_names=False, atol=0.02)
    with pytest.raises(df.InvalidInputError, match="other coordinates"):
        df.fill(gappy, covariates=series.shift(12, freq="MS"))


def test_companions_are_aligned_by_their_coordinates():
    noise = np.random.default_rng(0).normal(size=TRUTH.shape)
    water = grid(np.broadcast_to(X > 103, TRUTH.shape))
    with pytest.warns(df.DataWarning, match="28 cells were left out"):
        result = df.fill(
            grid(GAPPY + 5 * noise), covariates=[grid(noise)[::-1].T], mask=water.T, error_sd=0.01
        )
    assert result.fitted["covariate_1"].value == pytest.approx(5, abs=0.02)
    assert_array_equal(result.mean.notnull(), water)
    with pytest.raises(df.InvalidInputError, match="other coordinates"):
        df.fill(grid(), mask=water.assign_coords(x=X + 2))


def test_degrees_are_places_on_the_sphere():
    table = {"lon": [179.9, -170, 170], "lat": [60, 50, 70], "z": [1, 0, 0]}
    model = EXPONENTIAL | {"range": 100}
    result = df.fill(table, value="z", at=[[-179.9, 60]], grid=([179, -179], [59, 61]), **model)
    assert result.model["distance"] == "sphere"
    kept = np.exp(-2 * 11.1195 / 100) * 4 / 4.09
    assert result.at["mean"][0] == pytest.approx(1 / 3 + 2 / 3 * kept, abs=1e-4)
    named = grid().rename(x="i", y="j")
    named.i.attrs["units"], named.j.attrs["units"] = "degrees_east", "degrees_north"
    assert df.fill(named.T, sd=1, range=900, noise_sd=0.1).model["distance"] == "sphere"


def test_stations_fill_the_cells_of_a_data_array_with_a_transform():
    table = stations().assign(x=lambda t: t.x + 100, y=lambda t: t.y + 50)
    table["z"] = np.exp(wavy(table.x, table.y))
    result = df.fill(table, value="z", grid=grid()[::-1], transform="log")
    assert abs(np.log(result.mean) - grid(TRUTH)).median() < 0.1
    assert (result.predictive_lower < result.predictive_upper).all()
    axes = result.plot().axes[0]
    assert (axes.get_xlim(), axes.get_ylim()) == ((99, 135), (49, 77))


def test_notes_are_warnings_that_count_from_zero():
    table = stations()
    table.loc["well 7", "z"] = 40
    with pytest.warns(df.DataWarning, match="value of station 7:"):
        result = df.fill(table, value="z", cell_size=2)
    assert list(result.cross_validation.query("outlier").index) == ["well 7"]
    with pytest.warns((df.ConvergenceWarning, df.DataWarning)) as caught:
        assert not df.fill(GAPPY, max_iterations=1).converged
    assert caught[-1].category is df.ConvergenceWarning


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.nan_to_num(GAPPY, nan=-9999), {}, "-9999 .* nodata"),
        (stations(), {}, "Name its column"),
        (stations().to_numpy() + np.array([5000, 400, 0, 0]), {}, "look like a table"),
        (stations(), {"value": "zinc"}, "no column is named 'zinc'"),
        (grid().assign_coords(x=X**3), {}, "not evenly spaced"),
        (grid(), {"cell_size": 3}, "its own cell size"),
        (GAPPY, {"mask": np.ones((18, 14))}, "18 x 14, but the grid's is 14 x 18"),
        (GAPPY, {"prior": "plat"}, 'one of "matern"'),
        (GAPPY, {"points_only": True, "holes_only": True}, "need the maps"),
    ],
)
def test_refuses_what_would_give_a_wrong_map(data, options, message):
    with pytest.raises(df.InvalidInputError, match=message):
        df.fill(data, **options)


def test_the_regressor_is_fill_and_cross_validates():
    table = stations(90)
    table["z"] += 0.2 * table.height
    features = table[["height", "y", "x"]]
    folds = KFold(3, shuffle=True, random_state=0)
    for rows in (features, table[["x", "y", "height"]].to_numpy()):
        assert cross_val_score(StationRegressor(), rows, table.z, cv=folds).min() > 0.95
    regressor = StationRegressor(smoothness=1.5).fit(features[:80], table.z[:80])
    with pytest.warns(df.DataWarning, match="interpolated"):
        whole = df.fill(table[:80], value="z", covariates="height", at=table[80:], smoothness=1.5)
    predicted = regressor.predict(features[80:], return_std=True)
    assert_allclose(predicted, whole.at[["mean", "predictive_sd"]].T, 1e-6)
