import numpy as np
import pytest
from scipy import stats

from faultcast.engines.transforms import Transform

VALUES = np.array([0.5, 1, 7, 300])
POWERS = (-1, 0, 0.5, 1, 2)


@pytest.mark.parametrize("power", POWERS)
@pytest.mark.parametrize(("name", "reference"), [("box_cox", stats.boxcox), ("yeo_johnson", stats.yeojohnson)])
def test_a_power_transform_agrees_with_scipy_and_inverts(name, reference, power):
    transform = Transform(name=name, power=power)
    assert transform.forward(VALUES) == pytest.approx(reference(VALUES, power))
    assert transform.inverse(transform.forward(VALUES)) == pytest.approx(VALUES)


def test_anscombe_is_twice_the_root_of_the_count_and_three_eighths():
    transform = Transform(name="anscombe")
    assert transform.forward(np.array([29 / 8])) == 4
    assert transform.inverse(np.array([4.0])) == 29 / 8


@pytest.mark.parametrize("power", POWERS)
@pytest.mark.parametrize("name", ["box_cox", "yeo_johnson", "anscombe", "none"])
def test_the_inverse_never_falls_outside_the_range_of_the_transform(name, power):
    restored = Transform(name=name, power=power).inverse(np.linspace(-50, 50, 401))
    assert (restored[1:] >= restored[:-1]).all()
