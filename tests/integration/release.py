"""Running the first release's own code."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

RELEASE = "b48af39"
ROOT = Path(__file__).parents[2]
# Interpreted kernels give the same bits, and spare this test minutes of compiling.
OLD_COMMAND = """import sys
sys.path.insert(0, sys.argv.pop(1))
from processors import kernels
kernels.interpret()
from pipeline.worker import warming
warming.warm_up = lambda streams: None
from pipeline.cli import main
main()"""


def unpack_release(folder):
    done = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if done.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"git has no commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder / "release")
    return folder / "release"


def start_old(live, release, *arguments):
    command = [sys.executable, "-P", "-c", OLD_COMMAND, release, *arguments]
    return live.children.start("old", command, live.folder / "old.log", live.variables)
