import pytest

from circmed_cli.kernels.runtime import checked


@pytest.fixture(autouse=True)
def checked_mode(monkeypatch):
    """As CIRCMED_CHECK=1 does. The other folders of tests run the kernels as users do."""
    monkeypatch.setattr(checked, "ENABLED", True)
