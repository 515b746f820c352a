import numpy as np
import pytest

from diodebench.extraction.errors import InputError
from diodebench.extraction.methods.makers import shockley_curve, yakout_curve


@pytest.mark.parametrize("Rs", [0, 5])
def test_a_shockley_curve_satisfies_the_equation(Rs):
    curve = shockley_curve(np.linspace(0.05, 1, 20), 1e-9, 1.5, Rs, temperature=300)
    voltage = curve.current * Rs + 1.5 * 0.025851999786 * np.log1p(curve.current / 1e-9)
    assert voltage == pytest.approx(curve.voltage, rel=1e-9)


def test_yakouts_diode_has_the_saturation_current_of_its_physics():
    # At 300 K, ni = 1.679e16 /m³ and the bracket is 1.806e-20 m⁴/s.
    density = 1.602e-19 * 1.679e16**2 * 1.806e-20
    assert yakout_curve([-5.0], 300, area=1).current == pytest.approx([-density], rel=2e-3)


def test_noise_is_relative_and_seeded():
    volts = np.linspace(0.1, 0.6, 2000)
    noisy = shockley_curve(volts, noise=0.01, seed=1).current
    assert np.std(noisy / shockley_curve(volts).current) == pytest.approx(0.01, rel=0.1)
    assert np.array_equal(noisy, shockley_curve(volts, noise=0.01, seed=1).current)


def test_an_impossible_diode_is_refused():
    with pytest.raises(InputError, match="Rs of 0 or more"):
        shockley_curve([0.5], Rs=-1)
