import json
import os
import shutil
import signal
import time
from xml.etree import ElementTree

import numpy as np
import pytest

TWO_CLAIMS = "--claim", "laws", "--claim", "frobenius"


def test_a_sound_subject_exits_0_and_writes_every_report(shell):
    np.savetxt(shell.folder / "mine.csv", np.eye(9, 3) + 1, delimiter=",")
    files = "--matrix", "mine.csv", "--junit", "r.xml", "--html", "r.html"
    result = shell.audit("good", *TWO_CLAIMS, *files)
    assert result.returncode == 0
    assert "2 hold" in result.stdout
    assert "seed 0" in result.stdout
    assert "chatter" not in result.stdout
    assert "mine.csv" in shell.outcomes()["sketch/laws"]["supplied"][0]["case"]
    assert ElementTree.parse(shell.folder / "r.xml").getroot().get("tests") == "2"
    assert {path.name for path in shell.folder.iterdir()} - {"__pycache__"} == {
        *("users.py", "mine.csv", "r.json", "r.xml", "r.html")
    }


def test_a_fault_on_bytes_shows_on_a_file_of_bytes(shell):
    np.save(shell.folder / "pixels.npy", np.arange(200, 227, dtype="u1").reshape(9, 3))
    (shell.folder / "wraps.py").write_text(
        "from users import good\n\ndef sketch(A, m, seed):\n    return good((A + A) / 2, m, seed)\n"
    )
    options = "--contract", "sketch", "--claim", "frobenius", "--profile", "quick", "--seed", 0
    files = "--matrix", "pixels.npy", "--only-matrices"
    assert shell("audit", "wraps.py:sketch", *options, *files).returncode == 1


def test_a_refutation_exits_1_and_can_be_replayed(shell):
    assert shell.audit("doubled", "--claim", "frobenius", "--out", "found").returncode == 1
    [stored] = shell.folder.glob("found/*.json")
    assert shell("replay", stored).returncode == 1
    assert shell("replay", stored, "users.py:good").returncode == 0


def test_no_case_left_exits_3(shell):
    assert shell.audit("refuses", "--claim", "frobenius").returncode == 3


@pytest.mark.parametrize(
    ("function", "words"),
    [
        ("raises", "raised KeyError"),
        ("hangs", "hung"),
        ("aborts", "exit status 70"),
        ("misshapen", "has shape (3,)"),
    ],
)
def test_a_broken_subject_is_an_error_with_its_input_and_the_run_goes_on(shell, function, words):
    result = shell.audit(function, *TWO_CLAIMS, "--timeout", 3, "--workers", 1)
    broken, other = shell.outcomes().values()
    assert (result.returncode, broken["verdict"], other["verdict"]) == (1, "error", "holds")
    assert words in broken["message"]
    assert dict(broken["counterexample"]["case"]["fields"])["A"]["shape"][1] == 1100
    assert "\x1b" not in result.stdout


def test_the_outcomes_are_the_same_on_any_workers_and_on_a_cluster(shell, client):
    runs = []
    for where in [("--workers", 1), ("--workers", 3), ("--scheduler", client.scheduler.address)]:
        shell.audit("doubled", *TWO_CLAIMS, *where)
        runs.append(shell.outcomes())
        (shell.folder / "r.json").unlink()
        shutil.rmtree(shell.folder / "sketchcheck-counterexamples")  # The next would replay it.
    assert [outcome["verdict"] for outcome in runs[0].values()] == ["holds", "refuted"]
    assert runs[0] == runs[1] == runs[2]


@pytest.mark.skipif(os.name != "posix", reason="signals")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_a_partial_report_and_no_worker(shell, sent):
    # With one worker, the claim of greater effort finishes before the other hangs.
    claims = "--claim", "laws", "--claim", "jl-moment", "--workers", 1, "--profile", "quick"
    arguments = "audit", "users.py:hangs", "--contract", "sketch", "--json", "r.json", *claims
    marker = shell.folder / "hanging"
    with shell.start(*arguments) as process:
        while process.poll() is None and not (marker.exists() and marker.read_text()):
            time.sleep(0.05)
        process.send_signal(sent)
        process.communicate(timeout=120)
    assert process.returncode == 130
    assert json.loads((shell.folder / "r.json").read_text())["interrupted"]
    assert [o["verdict"] for o in shell.outcomes().values()] == ["inconclusive", "holds"]
    with pytest.raises(ProcessLookupError):
        os.kill(int(marker.read_text()), 0)


def test_a_package_can_register_a_subject(shell):
    record = shell.folder / "theirs-1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[sketchcheck.subjects]\ntheir-sketch = users:good\n")
    assert "their-sketch" in shell("subjects").stdout
    result = shell("audit", "their-sketch", "--claim", "frobenius", "--profile", "quick")
    assert result.returncode == 0


def test_failing_fast_leaves_the_other_claims_out(shell):
    result = shell.audit("doubled", "--fail-fast", "--workers", 1)
    verdicts = {claim: outcome["verdict"] for claim, outcome in shell.outcomes().items()}
    laws = {"sketch/laws": "holds", "sketch/repeatable": "holds"}
    assert (result.returncode, verdicts) == (1, laws | {"sketch/isotropy": "refuted"})


def test_a_domain_and_a_budget_reach_the_workers_and_the_report(shell):
    options = "--domain", "d < 1000", "--budget", 8, "--claim", "laws"
    assert shell.audit("raises", *options).returncode in (0, 3)  # 3 on a machine that crawls
    report = json.loads((shell.folder / "r.json").read_text())
    assert (report["domain"], report["budget"]) == ("d < 1000", 8)


def test_verify_sums_up_by_contract_within_80_columns(shell):
    options = "verify", "--claim", "frobenius", "--profile", "quick"
    brief, verbose = shell(*options).stdout, shell(*options, "--verbose").stdout
    assert max(map(len, (brief + verbose).splitlines())) <= 80
    assert "countsketch" in brief
    assert "sketch/frobenius" not in brief
    assert verbose.count("holds sketch/frobenius") > 3
