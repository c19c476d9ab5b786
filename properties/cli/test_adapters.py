"""The adapters of docs/how-to/adapters.md, run as they are printed there."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs/how-to" / "adapters.md").read_text(encoding="utf-8")
ESTIMATOR, CLASS, LIBRARY = re.findall(r"```python\n(.*?)```", PAGE, re.S)
[C_SOURCE] = re.findall(r"```c\n(.*?)```", PAGE, re.S)


def audit(shell, code, function, contract, claim):
    (shell.folder / "adapters.py").write_text(code, encoding="utf-8")
    options = "--contract", contract, "--claim", claim, "--profile", "quick", "--workers", "1"
    return shell("audit", f"adapters.py:{function}", *options)


def test_an_estimator(shell):
    pytest.importorskip("sklearn")
    result = audit(shell, ESTIMATOR, "features", "rbf-features", "variance")
    assert result.returncode == 0, result.stdout + result.stderr


def test_a_class(shell):
    result = audit(shell, CLASS, "sketch", "sketch", "jl-moment")
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize(("sign", "status"), [("z & 1", 0), ("0", 1)])
def test_a_c_library(shell, sign, status):
    (shell.folder / "sketch.c").write_text(C_SOURCE.replace("z & 1", sign))
    build = ["cc", "-shared", "-fPIC", "sketch.c", "-o", "libsketch.so"]
    subprocess.run(build, cwd=shell.folder, check=True)
    result = audit(shell, LIBRARY, "in_c", "countsketch", "isotropy")
    assert result.returncode == status, result.stdout + result.stderr
