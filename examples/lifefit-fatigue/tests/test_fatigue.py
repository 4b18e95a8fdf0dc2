import pytest

from lifefit.testing import checks


@pytest.mark.parametrize("check", checks("lifefit-fatigue"), ids=str)
def test_conformance(check):
    check()
