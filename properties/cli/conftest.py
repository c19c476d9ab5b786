import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


class Shell:
    """Runs sketchcheck in a folder of its own, which holds users.py."""

    def __init__(self, folder):
        self.folder = folder

    def start(self, *arguments, module="sketchcheck", **options):
        return subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )

    def __call__(self, *arguments, **options):
        with self.start(*arguments, **options) as process:
            try:
                out, err = process.communicate(timeout=400)
            finally:
                process.kill()
        return subprocess.CompletedProcess(arguments, process.returncode, out, err)

    def audit(self, function, *arguments):
        common = "--contract", "sketch", "--profile", "quick", "--seed", 0, "--json", "r.json"
        return self("audit", f"users.py:{function}", *common, *arguments)

    def outcomes(self):
        """From the last report, without the one field that depends on the machine."""
        outcomes = json.loads((self.folder / "r.json").read_text())["outcomes"]
        return {outcome["claim"]: outcome | {"seconds": 0} for outcome in outcomes}


@pytest.fixture
def shell(tmp_path):
    shutil.copy(Path(__file__).with_name("users.py"), tmp_path)
    return Shell(tmp_path)
