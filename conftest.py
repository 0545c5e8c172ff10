"""The examples in docstrings run as tests. Like a user's session, they start with sewb imported."""

import os

import pytest

import sewb

# Whether a line of progress appears depends on the machine, and nbval compares every output.
os.environ["SEWB_PROGRESS"] = "off"


@pytest.fixture(autouse=True)
def _sewb_in_examples(doctest_namespace):
    doctest_namespace["sewb"] = sewb
