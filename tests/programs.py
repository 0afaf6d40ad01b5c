"""Programs that some tests need, and that pip cannot install."""

import os
import shutil

import pytest


def program(*names):
    """The first of these that is on PATH. Without one the test is skipped, except in CI."""
    for name in names:
        if found := shutil.which(name):
            return found
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
