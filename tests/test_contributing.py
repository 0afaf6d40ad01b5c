"""The recipes in CONTRIBUTING.md work when they are followed to the letter."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).parents[1]
FILE = re.compile(r"```python\n +# (\S+)\n(.*?) *```", re.DOTALL)


def edit(file, before, after):
    text = file.read_text()
    assert before in text
    file.write_text(text.replace(before, after, 1))


def test_a_new_stream_method_and_kernel_keep_the_contract(tmp_path):
    for folder in ("schemas", "processors", "pipeline", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.nb?"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name, text in FILE.findall((ROOT / "CONTRIBUTING.md").read_text()):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(dedent(text))
    (tmp_path / "processors/tips/__init__.py").touch()
    edit(tmp_path / "processors/registry.py", "STREAMS = (", 'STREAMS = ("tips", ')
    edit(tmp_path / "schemas/tips.py", 'Literal["count"]', 'Literal["count", "harmonic"]')
    methods = tmp_path / "processors/tips/methods.py"
    edit(methods, "from", "from processors.tips.baselines.harmonic import Harmonic\nfrom")
    edit(methods, "Count}", 'Count, "harmonic": Harmonic}')

    def python(*arguments):
        variables = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-m", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    python("tests.test_stored_state", "tips")
    contract = sorted(tmp_path.glob("tests/processors/test_*.py"))
    python("pytest", *contract, "tests/test_stored_state.py", "-k", "tips")
    python("pipeline.reference", "reference")
    python("pipeline", "simulate", "tips", "--events", "500", "--out", "made")
    files = "made/events.jsonl", "--truth", "made/truth.jsonl", "--out", "out"
    assert "largest error" in python("pipeline", "run", "tips", *files, "--compare", "harmonic")
