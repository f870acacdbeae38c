"""Frames are read by their labels, in every model."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from windage import InputError, models

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
TIMES = pd.date_range("2020-01-01", periods=1500, freq="10min", tz="UTC")
ROWS = pd.DataFrame(RNG.uniform(-1, 1, (1500, 2)), TIMES, ["wind", "pitch"])
ROWS["power"] = lfilter([0, 1], [1, -0.6], 3 * ROWS["wind"] - ROWS["pitch"]) + RNG.normal(0, 0.1, 1500)
KEPT = RNG.random(1500) > 0.04
U, Y = ROWS[["wind", "pitch"]], ROWS["power"]
FITS = {
    "elm": lambda u, y: models.fit_elm(u, y).predict,
    "ridge": lambda u, y: models.fit_ridge_elm(u, y, nodes=8)[0].predict,
    "network": lambda u, y: models.fit_networks([(u, y)], [2])[0].predict,
    "arx": lambda u, y: models.fit_arx(y, u, 1, 1).simulate,
    "mixture": lambda u, y: (
        (net := models.fit_mixture(lambda _: (u, y), 1, 3, 4)) and (lambda x: net.predict(x).median)
    ),
}


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_columns_are_found_by_name(fit):
    predict = fit(U, Y)
    for same in (ROWS[["power", "pitch", "wind"]].assign(note="text"), dict(U.iloc[:, ::-1]), U.astype("Float64")):
        np.testing.assert_allclose(predict(same), predict(U), rtol=1e-5, atol=1e-6)
    assert not np.allclose(predict(U.set_axis(["pitch", "wind"], axis=1)), predict(U))
    for wrong, words in [
        (ROWS[["wind", "power"]], "no column pitch"),
        (ROWS["wind"], "no column pitch"),
        (ROWS.to_numpy(), "the 2"),
        (U.assign(pitch="fine"), "numbers"),
        (U.assign(pitch=TIMES), "holds times"),
        (ROWS.set_axis(["wind", "pitch", "wind"], axis=1), "several columns"),
    ]:
        with pytest.raises(InputError, match=words):
            predict(wrong)


@pytest.mark.parametrize("name", FITS)
def test_rows_are_paired_by_their_index(name):
    shuffled = (U.sample(frac=1, random_state=0), Y) if name == "arx" else (U, Y.sample(frac=1, random_state=0))
    np.testing.assert_allclose(FITS[name](*shuffled)(U), FITS[name](U, Y)(U), rtol=1e-5, atol=1e-6)
    with pytest.raises(InputError, match="cannot be paired"):
        FITS[name](U, Y.reset_index(drop=True))


INDEXES = {
    "times": TIMES,
    "local": TIMES.tz_convert("Europe/Paris"),
    "naive seconds": TIMES.tz_localize(None).as_unit("s"),
    "jitter": TIMES + pd.to_timedelta(RNG.uniform(-2, 2, 1500), unit="s"),
    "elapsed": TIMES - TIMES[0],
    "periods": TIMES.tz_localize(None).to_period("10min"),
    "text": TIMES.astype(str),
    "turbine and time": pd.MultiIndex.from_product([["T1"], TIMES]),
    "row numbers": pd.RangeIndex(1500),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_a_jump_in_the_index_is_a_gap_like_an_empty_row(index):
    holed, rows = np.where(KEPT[:, None], ROWS, np.nan), ROWS.set_axis(index)[KEPT]
    y, u, (y_holed, u_holed) = rows["power"], rows[["wind", "pitch"]], (holed[:, 2], holed[:, :2])
    model, expected = models.fit_arx(y, u, 2, 2), models.fit_arx(y_holed, u_holed, 2, 2)
    assert model.rows == (KEPT[2:] & KEPT[1:-1] & KEPT[:-2]).sum()
    np.testing.assert_allclose(model.coefficients, expected.coefficients, atol=1e-9)
    np.testing.assert_allclose(model.predict(y, u), expected.predict(y_holed, u_holed)[KEPT], atol=1e-9)
    np.testing.assert_allclose(model.simulate(u), expected.simulate(u_holed)[KEPT], atol=1e-9)
    assert models.select_orders(y, u, 3) == models.select_orders(y_holed, u_holed, 3)
    arma, expected = models.fit_arma(y, 1, 1), models.fit_arma(y_holed, 1, 1)
    np.testing.assert_allclose(arma.forecast(y, 2), expected.forecast(y_holed, 2)[KEPT], atol=1e-9)


def test_the_step_is_found_when_most_rows_are_missing_and_each_signal_has_its_own_gaps():
    model = models.fit_arx(Y.sample(frac=0.45, random_state=1).sort_index(), U[KEPT], 1, 1)
    assert model.step_s == 600
    np.testing.assert_allclose(model.coefficients, [-0.6, 3, -1], atol=0.03)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: models.fit_arx(Y[::-1], U[::-1], 1, 1), "sort_index"),
        (lambda: models.fit_arma(pd.concat([Y, Y]).sort_index()), "one row for each time"),
        (lambda: models.fit_arx(Y, U, 1, 1).simulate(U[::6]), "3600 s apart, and the model's were 600"),
        (lambda: models.fit_arma(Y[::6]).forecast(Y), "600 s apart"),
        (lambda: models.fit_arx(Y, U["wind"], 1, 1).predict(U["wind"], Y), "no column power"),
        (lambda: models.fit_arx(Y, U.tz_localize(None), 1, 1), "cannot be paired"),
        (lambda: models.fit_arma(U), "one column"),
        (lambda: models.fit_arma(Y, 1.5), "whole number"),
        (lambda: models.fit_arma(Y).forecast(Y, 0), "steps is 0"),
        (lambda: models.fit_elm(U, Y, nodes=0), "nodes is 0"),
        (lambda: models.fit_ridge_elm(U, Y, [0, 1]), "each of the 1500 rows"),
        (lambda: models.fit_ridge_elm(U, Y, np.full(1500, -1)), "from 0"),
        (lambda: models.fit_networks((U, Y)), "list of pairs"),
        (lambda: models.fit_networks([(U, Y), (U["wind"], Y)]), "call of their own"),
        (lambda: models.fit_networks([(U, Y)], []), "Give a size"),
        (lambda: models.fit_mixture(U, 1, 3), "Give a function"),
        (lambda: models.fit_mixture(lambda _: (U, Y), [1, 1], 3), "a unit for each target"),
        (lambda: models.fit_mixture(lambda _: (U, Y), 0, 3), "positive"),
        (lambda: models.fit_elm(U, Y).plot(U), "half of the data"),
    ],
)
def test_a_careless_call_is_explained(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize("fit", [models.fit_elm, lambda *data: models.fit_ridge_elm(*data)[0]])
def test_an_elm_shows_its_true_training_error_and_invents_no_target(fit):
    targets = pd.DataFrame({"power": Y, "holed": (50 + U["wind"] ** 2 + Y / 10).where(KEPT), "never": np.nan})
    elm = fit(U, targets)
    shown = elm.summary()
    assert shown["target"].tolist() == list(targets) and shown["rows"].tolist() == [1500, KEPT.sum(), 0]
    np.testing.assert_allclose(shown["training_rmse"], ((targets - elm.predict(U)) ** 2).mean() ** 0.5, rtol=1e-3)
    assert np.isnan(elm.predict(U)[:, 2]).all()


def test_every_model_displays_and_plots_itself():
    mixture = models.fit_mixture(lambda _: (U, Y), {"power": 2}, 3, 4)
    for model, data, word in [
        (models.fit_elm(U, Y), (U, Y), "wind, pitch"),
        (models.fit_networks([(U, Y)], [2])[0], (U, Y), "wind, pitch"),
        (models.fit_arx(Y, U, 1, 1), (Y[KEPT], U), "pitch"),
        (models.fit_arma(Y), (Y[KEPT], 2), "ar 2"),
        (mixture, (), "wind, pitch"),
        (mixture.predict(U), (), "spread"),
    ]:
        assert word in model._repr_mimebundle_()["text/html"]
        assert all(
            axis.lines and axis.get_xlabel()
            for given in {0: (), len(data): data}.values()
            for axis in model.plot(*given).axes
        )


def test_the_step_response_settles_at_the_gain():
    model = models.fit_arx(Y, U, 1, 1)
    responses = [axis.lines[0].get_ydata() for axis in model.plot().axes]
    np.testing.assert_allclose(
        [[line[0], line[1], line[-1]] for line in responses], [[0, 3, 7.5], [0, -1, -2.5]], atol=0.05
    )
