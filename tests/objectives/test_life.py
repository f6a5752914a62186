"""Life-data mathematics, against closed forms, SciPy and brute force."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import differential_evolution, minimize, minimize_scalar

from objectives.life._data import life_data
from objectives.life._fits import fit_laws, least_mean_life, likelihood_intervals
from objectives.life._forecast import survivors
from objectives.life._laws import Weibull
from objectives.life._likelihood import Likelihood
from objectives.life._nonparametric import survival_curve
from objectives.life._samples import Samples, fit_samples, forecast_samples

DROP = stats.chi2.ppf(0.9, 1) / 2


def censored(seed, size=40, shape=1.8):
    random = np.random.default_rng(seed)
    life, watched = 1000 * random.weibull(shape, size), random.uniform(200, 2000, size)
    return life_data(np.minimum(life, watched), life < watched)


def inspected(data, every=250):
    last = data.age // every * every
    return life_data(np.where(data.failed, last + every, data.age), data.failed, last_working=last)


def for_scipy(data):
    return stats.CensoredData.interval_censored(
        data.last_working, np.where(data.failed, data.age, np.inf)
    )


def weibull_log_likelihood(data, shape, scale):
    law = stats.weibull_min(shape, scale=scale)
    ends = np.where(data.failed, law.logpdf(data.age), law.logsf(data.age))
    return (ends - law.logsf(data.entry)).sum()


@pytest.mark.parametrize("data", [censored(1), censored(2, shape=0.6), inspected(censored(3))])
def test_fits_agree_with_scipy(data):
    fits = fit_laws(data).fitted
    for name, law in (("weibull", stats.weibull_min), ("lognormal", stats.lognorm)):
        shape, _, scale = law.fit(for_scipy(data), 1, floc=0, scale=1000)
        assert fits[name].law.values == pytest.approx((shape, scale), rel=2e-4)
    assert [fit.aicc for fit in fits.values()] == sorted(fit.aicc for fit in fits.values())


def test_the_exponential_has_closed_forms():
    data = life_data([100, 300, 600, 900], [1, 1, 0, 1], count=[1, 2, 3, 1], entry=[0, 0, 50, 400])
    fit = fit_laws(data).fitted["exponential"]
    assert fit.law.mean_life == pytest.approx(2850 / 4)
    assert fit.aicc == pytest.approx(8 * (math.log(2850 / 4) + 1) + 2 + 4 / 5)
    for end in likelihood_intervals(data, fit)["mean_life"]:
        assert -4 * math.log(end) - 2850 / end == pytest.approx(fit.log_likelihood - DROP, abs=1e-4)


def test_truncated_fits_and_their_intervals_agree_with_a_direct_search():
    whole = censored(4)
    data = life_data(whole.age, whole.failed, entry=whole.age * np.linspace(0, 0.8, 40))
    fit = fit_laws(data).fitted["weibull"]
    direct = minimize(
        lambda x: -weibull_log_likelihood(data, *np.exp(x)), [0, 7], method="Nelder-Mead", tol=1e-7
    )
    assert fit.law.values == pytest.approx(np.exp(direct.x), rel=1e-5)
    for scale in likelihood_intervals(data, fit)["scale"]:
        profile = minimize_scalar(
            lambda shape, scale=scale: -weibull_log_likelihood(data, shape, scale), bounds=(0.1, 9)
        )
        assert -profile.fun == pytest.approx(fit.log_likelihood - DROP, abs=1e-4)


def test_an_overflowing_hazard_is_unlikely_under_truncation_too():
    data = life_data([900, 1000, 1100], True, entry=[500, 600, 700])
    assert Likelihood(data)(Weibull(1000.0, 0.3)) < -1e100


def test_random_failures_and_wear_out_are_told_apart():
    random = np.random.default_rng(5)
    life = np.minimum(random.exponential(5000, 300), 2000 * random.weibull(6, 300))
    age, failed = np.minimum(life, 2200), life < 2200
    data = life_data(age, failed)
    name, fit = next(iter(fit_laws(data).fitted.items()))

    def loss(x):
        mean, shape, scale = x
        rate = 1 / mean + shape / scale * (age / scale) ** (shape - 1)
        return (age / mean + (age / scale) ** shape - failed * np.log(rate)).sum()

    direct = differential_evolution(loss, [(500, 5e4), (1, 30), (500, 5000)], rng=0, tol=1e-9)
    assert (name, fit.law.values) == ("random_wear_out", pytest.approx(direct.x, rel=1e-3))
    intervals = likelihood_intervals(data, fit, confidence=0.99).values()
    assert all(a < true < b for true, (a, b) in zip((5000, 6, 2000), intervals, strict=True))


@pytest.mark.parametrize(
    ("data", "fitted", "reason"),
    [
        (life_data([5, 9], False), [], "no failures"),
        (life_data([5, 9], [True, False]), ["exponential"], "at least 2 failures"),
        (life_data([7, 7, 7, 3], [1, 1, 1, 0]), ["exponential"], "one age"),
        (life_data([5, 9], True, last_working=0), [], "seen to work"),
        (life_data([9, 9], [1, 0], count=5, last_working=0), ["exponential"], "one age"),
        # Fewer have failed at the later inspection, so the best shape is 0.
        (
            life_data([5, 5, 9, 9], [1, 0, 1, 0], count=[6, 4, 3, 7], last_working=0),
            ["exponential"],
            "no maximum",
        ),
    ],
)
def test_degenerate_data_say_so(data, fitted, reason):
    fits = fit_laws(data)
    assert list(fits.fitted) == fitted
    assert reason in fits.unfitted["weibull"]


def test_the_bound_with_no_failures():
    assert least_mean_life(life_data([600, 400], False)) == pytest.approx(1000 / math.log(20))


def test_kaplan_meier_and_its_band_agree_with_scipy():
    data = life_data(np.ceil(censored(6).age / 100), censored(6).failed & (censored(6).age < 1200))
    curve, peer = survival_curve(data), stats.ecdf(for_scipy(data)).sf
    assert curve.survival == pytest.approx(peer.evaluate(curve.age))
    band = peer.confidence_interval(0.9, method="log-log")
    assert curve.low == pytest.approx(band.low.evaluate(curve.age))
    assert curve.high == pytest.approx(band.high.evaluate(curve.age))


def test_a_unit_is_at_risk_only_after_its_entry():
    curve = survival_curve(life_data([2, 4, 5, 6], [1, 1, 0, 0], entry=[0, 0, 2, 3]))
    assert curve.at_risk.tolist() == [2, 3]
    assert curve.survival == pytest.approx([1 / 2, 1 / 3])


def test_turnbull_is_the_isotonic_regression_of_single_inspections():
    # Of 10 each, 2, 6, 4 and 9 had failed. The middle two are pooled.
    ages, failed = [1, 2, 3, 4] * 2, [1] * 4 + [0] * 4
    curve = survival_curve(life_data(ages, failed, count=[2, 6, 4, 9, 8, 4, 6, 1], last_working=0))
    assert curve.survival == pytest.approx([0.8, 0.5, 0.5, 0.1], abs=1e-6)
    assert curve.converged
    assert np.isnan(curve.low).all()


@pytest.mark.parametrize("data", [censored(7, size=12), inspected(censored(7, size=12))])
def test_samples_agree_with_integrating_the_posterior(data):
    shape, hazard = np.meshgrid(np.geomspace(0.1, 20, 300), np.geomspace(1e-3, 30, 300))
    shape, hazard = shape[..., None], hazard[..., None]  # the hazard is that at 1000 days
    upto, last = (hazard * (age / 1000) ** shape for age in (data.age, data.last_working))
    ending = np.where(data.exact, shape * upto / data.age, -np.expm1(last - upto))
    prior = np.sqrt((last + upto).sum(-1)) * stats.norm.pdf(np.log(shape[..., 0] / 1.5))
    weight = prior * (np.exp(-last) * np.where(data.failed, ending, 1)).prod(-1)
    samples = fit_samples(data)
    for age in (300, 1000, 2000):
        expected = np.average(np.exp(-hazard * (age / 1000) ** shape)[..., 0], weights=weight)
        found = samples.weight @ np.exp(-samples.cumulative_hazard(age))
        assert found == pytest.approx(expected, abs=0.004)


def test_with_no_failures_the_expected_number_is_half_a_chi_square():
    samples = fit_samples(life_data([1000], False, count=20))
    expected = np.quantile(20 * samples.cumulative_hazard(1000), 0.9)
    assert expected == pytest.approx(stats.chi2.ppf(0.9, 1) / 2, rel=0.02)


def test_recent_failures_weigh_more_in_a_forecast():
    def left(elapsed):
        data = life_data([900, 3000], [1, 0], count=[10, 30], elapsed=[elapsed, 0])
        return survivors(forecast_samples(data), data.age[1:], data.count[1:], 730).mean

    assert left(30) < left(2000) - 1


@pytest.mark.parametrize("units", [1, 40, 300, 301, 5000, 10**7])
@pytest.mark.parametrize("after", [1, 700, 9000])
def test_one_law_gives_a_binomial(units, after):
    one = Samples(np.array([2.0]), np.array([3000.0]), np.ones(1))
    law = stats.binom(units, math.exp((500**2 - (500 + after) ** 2) / 3000**2))
    found = survivors(one, np.array([500.0]), np.array([units]), after)
    assert found.mean == pytest.approx(law.mean())
    assert found[1:] == pytest.approx(law.ppf([0.05, 0.95]), abs=units > 300)


ROWS = st.tuples(st.integers(1, 30), st.booleans(), st.sampled_from([0, 0.5, 1]), st.booleans())


@settings(max_examples=12)
@given(st.lists(ROWS, min_size=1, max_size=8), st.sampled_from([1e-3, 1e4]))
def test_any_small_set_gives_ordered_figures_in_any_unit(rows, unit):
    age, failed, seen, late = np.array(rows).T
    data, scaled = (
        life_data(a, failed, last_working=a * seen, entry=a * seen * late / 2)
        for a in (age, age * unit)
    )
    fits, other = fit_laws(data).fitted, fit_laws(scaled).fitted
    # The delay of early losses is at most a year, so that law depends on the unit.
    for name in fits.keys() - {"random_wear_out", "dead_on_arrival"}:
        shift = data.exact.sum() * math.log(unit)
        assert other[name].log_likelihood + shift == pytest.approx(
            fits[name].log_likelihood, abs=1e-5
        )
        ends = likelihood_intervals(data, fits[name]).values()
        assert all(a < value < b for value, (a, b) in zip(fits[name].law.values, ends, strict=True))
    assert (np.diff(np.r_[1, survival_curve(data).survival, 0]) <= 1e-12).all()
    if data.exposure:
        mean, low, high = survivors(forecast_samples(data, 16), data.age, data.count, 5)
        assert 0 <= low <= high <= len(rows)
        assert 0 <= mean <= len(rows)
