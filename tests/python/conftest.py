"""The tests use the installed package, and hold it against the `crspec` that cargo built, which `CRSPEC` names."""

import os
import subprocess

import pytest


@pytest.fixture
def command(tmp_path):
    def run(*arguments, set=None, check=True):
        overrides = [f"--set={key}={value}" for key, value in (set or {}).items()]
        words = [os.environ["CRSPEC"], *arguments, *overrides]
        return subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=check)

    return run
