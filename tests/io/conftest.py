import logging

import pytest


@pytest.fixture(autouse=True)
def log_reaches_pytest(monkeypatch):
    """A command run in this process by another test leaves the logger to itself."""
    logger = logging.getLogger("vspinv")
    monkeypatch.setattr(logger, "propagate", True)
    monkeypatch.setattr(logger, "handlers", [])
    logger.setLevel(logging.WARNING)
