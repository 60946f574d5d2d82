"""Shares a test's cases between `make test` and `make test-all`."""

import pytest


def first_are_quick(count, cases):
    """The rest of the cases are marked slow."""
    cases = list(cases)
    return cases[:count] + [pytest.param(case, marks=pytest.mark.slow) for case in cases[count:]]
