"""The examples in docstrings run as tests. Like a user's session, they start with sewb imported."""

import pytest

import sewb


@pytest.fixture(autouse=True)
def _sewb_in_examples(doctest_namespace):
    doctest_namespace["sewb"] = sewb
