import math

import numpy as np
import pytest
from scipy.stats import poisson

from faultcast.errors import InputError
from faultcast.evaluation import measures

ACTUAL, PREDICTED = [4, 2, 0, 6], [1, 2, 4, 6]  # errors of 3, 0, -4, 0; of the running sums 3, 3, -1, -1


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        (measures.pmae, 7 / 4),
        (measures.mse, 25 / 4),
        (measures.rmse, 5 / 2),
        (measures.rrms, 5 / 6),
        (measures.mse2, 5 / 4),
        (measures.mse1, math.sqrt(20) / 4),
        (measures.ae, 1 / 4),
    ],
)
def test_a_measure_agrees_with_its_worked_value(measure, expected):
    assert measure(ACTUAL, PREDICTED) == pytest.approx(expected)


def test_relative_error_is_undefined_where_the_actual_value_is_zero():
    np.testing.assert_array_equal(measures.relative_error(ACTUAL, PREDICTED), [0.75, 0, np.nan, 0])
    assert math.isnan(measures.ae([0, 0], [1, 2]))
    assert math.isnan(measures.rrms([0, 0], [1, 2]))


def test_log_likelihood_is_that_of_poisson_counts():
    assert measures.log_likelihood(ACTUAL, PREDICTED) == pytest.approx(poisson.logpmf(ACTUAL, PREDICTED).sum())
    assert measures.log_likelihood([0], [0]) == 0
    assert measures.log_likelihood([1], [0]) == -math.inf
    assert math.isnan(measures.log_likelihood([0], [-1]))


def test_relative_improvement_is_the_per_cent_that_amin_reports():
    assert measures.relative_improvement(5.03, 2.71) == pytest.approx(46.1, abs=0.05)
    assert math.isnan(measures.relative_improvement(0, 1))


@pytest.mark.parametrize(("actual", "predicted"), [([1, 2], [1]), ([], []), ([[1]], [[1]])])
def test_values_that_do_not_pair_up_are_refused(actual, predicted):
    with pytest.raises(InputError, match="one length"):
        measures.pmae(actual, predicted)
