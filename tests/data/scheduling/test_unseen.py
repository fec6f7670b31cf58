"""The default schedule, cross-validation and the interval of the gain."""

from math import inf

import numpy as np
import pytest

from symsynth import InputError
from symsynth.data.reading import read_runtimes
from symsynth.data.runtimes import Runtimes
from symsynth.data.scheduling import schedule, validation
from symsynth.data.scheduling.smoothing import smoothed
from tests.data.scheduling.reference import replay


def specialists(random, tasks):
    """Each algorithm solves about half of the tasks, in about 20."""
    times = np.where(random.random((2, tasks)) < 0.5, random.normal(20, 2, (2, tasks)), inf)
    return dict(zip("AB", times.tolist(), strict=True))


def test_the_default_beats_the_exact_optimum_on_fresh_tasks():
    random = np.random.default_rng(0)
    fresh = specialists(random, 1000)
    means = {False: [], True: []}
    for _ in range(10):
        seen = specialists(random, 9)
        for exact, found in means.items():
            found.append(replay(fresh, schedule(seen, exact, cutoff=100).stages, 100))
    assert np.mean(means[False]) < 0.95 * np.mean(means[True])


def test_the_default_leaves_a_small_margin_over_equal_times():
    found = schedule({"A": [1] * 30 + list(range(100, 110)), "B": np.linspace(10, 12, 40)})
    (first, timeout), last = found.stages
    assert (first, last) == ("A", ("B", None))
    assert 1 < timeout < 1.2
    assert not found.optimal


def test_the_default_nears_the_optimum_of_the_law():
    # A takes 1 or 100 on average, and B about 10.
    random = np.random.default_rng(1)
    first = random.exponential(random.choice([1, 100], 20_000))
    taus = np.linspace(0, 10, 1001)

    def law(tau):
        return sum(0.5 * (m + (10 - m) * np.exp(-tau / m)) for m in (1, 100))

    found = schedule({"A": first, "B": random.normal(10, 0.1, 20_000)})
    assert law(found.stages[0].timeout) < 1.005 * law(taus).min()


@pytest.mark.parametrize("seed", range(4))
def test_the_default_is_replayable_repeatable_and_no_worse_than_the_single_best(seed):
    times = np.random.default_rng(seed).lognormal(0, 2, (4, 9))
    columns, cutoff = dict(zip("ABCD", times.tolist(), strict=True)), [None, 5.0][seed % 2]
    found = schedule(columns, cutoff=cutoff, max_stages=3)
    assert found.mean == replay(columns, found.stages, cutoff) <= found.single_best_mean
    assert len(found.stages) <= 3
    assert found == schedule(columns, cutoff=cutoff, max_stages=3, seed=5)


def test_smoothing_keeps_zeros_and_what_is_solved():
    times = np.array([[0, inf], [10, 9.999], [1e-300, 5], [3, 10]])
    copies = smoothed(times, 10.0).reshape(-1, 4, 2)
    assert (copies[0] == times).all()
    assert ((copies <= 10) == (times <= 10)).all()
    assert ((copies == 0) == (times == 0)).all()
    assert copies[:, 3, 0].min() < 3 < copies[:, 3, 0].max()


def test_cross_validation_uses_the_folds_of_the_table():
    times = np.array([[1, 10], [100, 10], [2, 10], [100, 10]])
    table = Runtimes("abcd", ("A", "B"), times, folds=np.array([7, 7, 3, 3]))
    # Held out, the first pair meets a timeout of 2 and the second a timeout of 1.
    assert schedule(table, True, cross_validate=True).cross_validated == (1 + 12 + 11 + 11) / 4
    assert schedule(table, True).cross_validated is None


def test_seeded_folds_are_repeatable():
    columns = specialists(np.random.default_rng(2), 40)
    first, again, other = (
        schedule(columns, True, cutoff=100, cross_validate=True, seed=seed) for seed in (0, 0, 1)
    )
    assert first == again
    assert first.stages == other.stages
    assert first.gain_interval != other.gain_interval
    assert first.cross_validated > first.mean


def test_a_real_gain_is_inside_its_interval():
    # The second algorithm rescues a quarter of the tasks: 0.25 × (1000 − 45) = 239.
    found = schedule(specialists(np.random.default_rng(3), 400), cutoff=100)
    low, high = found.gain_interval
    assert 150 < low < 239 < high < 330
    assert "noise" not in str(found)


def test_a_gain_that_is_only_overfitting_is_called_noise():
    # Exponential times have no memory, so no timeout gains anything on fresh tasks.
    random = np.random.default_rng(4)
    results = [schedule(random.exponential(1, (60, 2)), exact=True) for _ in range(30)]
    fitted = [found for found in results if found.mean < found.single_best_mean]
    assert len(fitted) > 20
    assert sum(found.gain_interval[0] > 0 for found in fitted) <= 3
    for found in fitted:
        low, high = found.gain_interval
        assert ("within the noise" in str(found)) == (low <= 0 <= high)


def test_many_tasks_give_the_interval_of_the_normal_law():
    random = np.random.default_rng(5)
    values = random.normal(3, 2, 40_000)
    low, high = validation.bootstrap_interval(values, random.permutation(40_000), random)
    assert (low, high) == pytest.approx(values.mean() + np.array([-0.0196, 0.0196]), abs=0.002)


def test_repetitions_of_a_task_are_held_out_together(tmp_path):
    rows = [f"t{t},{a},{t + r + 1}" for t in range(4) for a in "AB" for r in range(3)]
    (tmp_path / "runs.csv").write_text("\n".join(["task,algorithm,time", *rows]))
    table = read_runtimes(tmp_path / "runs.csv", repeats="tasks")
    tasks = validation.shuffled_tasks(table, np.random.default_rng(0)).reshape(4, 3)
    assert sorted(tasks.tolist()) == [[0] * 3, [1] * 3, [2] * 3, [3] * 3]


def test_few_tasks_give_no_interval():
    found = schedule({"A": [1, 1, 1, 100], "B": [10, 11, 12, 13]})
    assert found.gain_interval is None
    assert "cannot be told from noise" in str(found)


def test_cross_validation_says_what_it_lacks():
    with pytest.raises(InputError, match="at least two tasks"):
        schedule({"A": [1], "B": [2]}, cross_validate=True)
    with pytest.raises(InputError, match=r"2 held-out tasks unsolved: give a cutoff"):
        schedule({"A": [1, inf], "B": [inf, 2]}, cross_validate=True)
