"""These tests drive the built command and bundles, and need ../shared or a host. `.ci/run` sets them up."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")


@pytest.fixture
def program():
    return TARGET / os.environ.get("SIRRUS_PROFILE", "release") / "sirrus"


@pytest.fixture
def sirrus(program, tmp_path):
    """Runs the command in the test's folder, and returns what it printed."""

    def run(*arguments):
        command = [program, *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout

    return run


@pytest.fixture
def vst3():
    return TARGET / "bundled" / "Sirrus.vst3"


@pytest.fixture
def data():
    return ROOT.parent / "shared" / "data"
