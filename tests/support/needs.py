"""Tests that need a program which may not be installed."""

import os

import pytest


def unavailable(reason):
    """Skip the test, except in CI, which installs everything and so must run everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
