import pytest


@pytest.fixture(autouse=True)
def always_unhurried(unhurried):
    """No test of unit jobs depends on the real clock."""
