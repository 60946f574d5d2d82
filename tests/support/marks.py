"""Shares a test's cases between `make test` and `make test-all`."""

import pytest


def first_are_quick(count, cases, unpack=False):
    """The rest of the cases are marked slow. With `unpack`, each case is a tuple of several arguments."""
    cases = list(cases)
    rest = cases[count:] if unpack else [(case,) for case in cases[count:]]
    return cases[:count] + [pytest.param(*arguments, marks=pytest.mark.slow) for arguments in rest]
