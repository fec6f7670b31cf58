import math

import numpy as np
import pytest
from scipy import integrate, stats

import symsynth as ss
from symsynth.data.fitting import fit
from symsynth.data.runtimes import Runtimes

pytestmark = pytest.mark.filterwarnings("error")

LAWS = {
    "exponential": (stats.expon(scale=4), {"rate": 0.25}),
    "weibull": (stats.weibull_min(0.5, scale=4), {"shape": 0.5, "rate": 0.5}),
    "gamma": (stats.gamma(0.4, scale=4), {"shape": 0.4, "rate": 0.25}),
    "lognormal": (stats.lognorm(1.5, scale=math.e**2), {"mu": 2, "sigma": 1.5}),
    "lomax": (stats.lomax(1.5, scale=4), {"shape": 1.5, "scale": 4}),
}


def ideal(law, count):
    """Evenly spaced quantiles, in an unrelated order for each of two algorithms."""
    times, rng = law.ppf((np.arange(count) + 0.5) / count), np.random.default_rng(1)
    return np.column_stack([rng.permutation(times), rng.permutation(times)])


def table(times, **options):
    return Runtimes([str(n) for n in range(len(times))], ("A", "B"), times, **options)


def said(found):
    return " ".join(found.notes)


@pytest.mark.parametrize("name", LAWS)
def test_the_true_law_ranks_first_and_is_recovered_despite_censoring(name):
    law, truth = LAWS[name]
    found = fit(table(ideal(law, 500), cutoff=law.ppf(0.8)), family=["auto", name])
    ranking, (named,) = found.rankings
    assert ranking[0].family == named.family == name
    assert [e.aic for e in ranking] == sorted(e.aic for e in ranking)
    assert {k: float(v) for k, v in named.parameters.items()} == pytest.approx(truth, rel=0.02)
    assert "A has 100 unsolved runs, taken as right-censored" in said(found)


def test_a_censored_rate_is_finishes_over_total_time():
    times = [[1, 1], [2, 1], [math.inf, 1], [math.inf, 5]]
    censored_at = [[math.nan] * 2] * 3 + [[7, math.nan]]
    found = fit(table(times, cutoff=10, censored_at=censored_at), family="exponential")
    assert found.density == ss.derive("exp(-x/10 - y/2)/20").density.expand()
    assert found.rankings[0][0].aic == pytest.approx(2 - 2 * (2 * math.log(0.1) - 2))


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize("first", LAWS)
def test_every_family_goes_into_derive_in_either_place(first, scale):
    second = list(LAWS)[list(LAWS).index(first) - 1]
    (one, _), (other, _) = LAWS[first], LAWS[second]
    times = np.column_stack([ideal(one, 400)[:, 0], ideal(other, 400)[:, 1]])
    d = ss.derive(fit(scale * times, family=(first, second)).density)
    true = integrate.quad(one.sf, 0, 2)[0] + one.sf(2) * other.mean()
    assert float(d.evaluate(2 * scale)) == pytest.approx(scale * true, rel=0.05)
    assert d.closed_form and d.minimize().certified and d.latex()


def test_nearly_constant_times_get_the_digits_they_need():
    found = fit(ideal(stats.norm(1e6, 100), 200), family="auto")
    assert found.rankings[0][0].mean == pytest.approx(1e6, abs=5)
    assert "best shape is above 1,000" in str(found)


def test_zeros_count_as_short_times():
    times = ideal(stats.expon(), 500)
    found = fit(np.where(times < 0.1, 0, times), family="weibull")
    assert float(found.rankings[0][0].parameters["shape"]) == pytest.approx(1, rel=0.02)
    assert "48 times of 0" in said(found)


def test_an_infinite_mean_is_said():
    found = fit(ideal(stats.lomax(0.6), 300), family="lomax")
    assert "The Lomax law of y has an infinite mean" in said(found)
    assert not ss.derive(found.density).exists


def test_a_mean_that_the_data_leave_open_is_said():
    law = stats.lomax(0.9)
    found = fit(table(ideal(law, 100), cutoff=law.ppf(0.5)), family=("auto", "lomax"))
    assert "do not settle the mean of A" in said(found)


@pytest.mark.parametrize(
    ("relation", "words"),
    [
        (lambda x: x, "correlation 0"),
        (lambda x: 1 / x, "correlation -0"),
        (lambda x: np.exp(np.log(x) ** 2 / 2), "not monotone"),
    ],
)
def test_dependence_is_a_warning(relation, words):
    rng = np.random.default_rng(2)
    x = rng.lognormal(size=300)
    times = np.column_stack([x, relation(x) * rng.lognormal(size=300)])
    with pytest.warns(UserWarning, match=f"independence of A and B.*{words}"):
        found = fit(table(times, cutoff=8), family="lognormal")
    assert "independence" in said(found)


def test_ties_and_shared_time_limits_are_not_dependence():
    rng = np.random.default_rng(3)
    times = np.ceil(rng.exponential(20, (2000, 2)))
    limits = rng.choice([10, 100], (2000, 1))
    runs = table(np.where(times > limits, math.inf, times), censored_at=limits)
    assert "independence" not in said(fit(runs, family="exponential"))


def test_a_poor_fit_is_a_warning():
    times = ideal(stats.uniform(1, 1), 200)
    with pytest.warns(UserWarning, match="fits [xy] poorly.*last beyond"):
        fit(np.where(times > 1.5, 1000 * times, times), family="lognormal")
    times[0] = 1e4
    with pytest.warns(UserWarning, match="fits [xy] poorly"):
        fit(times, family="lognormal")


@pytest.mark.parametrize(("count", "names"), [(3, "x y z"), (4, "x_1 x_2 x_3 x_4")])
def test_any_number_of_algorithms(count, names):
    found = fit([[1] * count, [3] * count], family="exponential")
    assert [v.name for v in found.variables] == names.split()
    assert found.density.subs(dict.fromkeys(found.variables, 0)) * 2**count == 1


@pytest.mark.parametrize(
    ("points", "family", "cause"),
    [
        ([(1, 2), (2, 3)], "normal", "no family is named 'normal'"),
        ([(1, 2), (2, 3)], ["gamma"] * 3, "one for each"),
        ([(1, 2), (1, 3)], "auto", "only positive time is 1"),
        ([(1, 2), (1, 3)], "gamma", "two different positive times"),
        ([(0, 2), (0, 3)], "auto", "only times of 0"),
        ([(1, 2), (2, 3), (3, 4)], "lomax", "use the exponential"),
        ([(1, 2), (math.inf, 3)], "auto", "unknown length"),
        (table([(20, 2), (30, 3)], cutoff=10), "auto", "A, which has no solved run"),
    ],
)
def test_bad_input_names_its_cause(points, family, cause):
    with pytest.raises(ss.InputError, match=cause):
        fit(points, family=family)


def test_boxes_and_a_family_exclude_each_other():
    with pytest.raises(ss.InputError, match="not both"):
        fit([(0, 0)], [(0, 1, 0, 1)], family="auto")
