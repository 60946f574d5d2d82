from datetime import datetime
from types import SimpleNamespace

import pytest


@pytest.fixture
def stopped_clock(monkeypatch):
    """Every commit has the same time."""
    clock = SimpleNamespace(now=lambda zone: datetime(2026, 1, 1, tzinfo=zone))
    monkeypatch.setattr("pmld.store.transaction.datetime", clock)
