import subprocess
import sys

PROGRAM = """
import threading
import sketchcheck as sc

def work():
    threading.main_thread().join()
    from sketchcheck.io import _triplets
    _triplets._WORTH_TWO_THREADS = 0
    print(abs(sc.CountSketch(1, 2, rng=0) @ sc.load("a.mtx")).sum())

threading.Thread(target=work).start()
"""


def test_the_first_use_may_come_after_the_main_thread_has_ended(tmp_path):
    banner = "%%MatrixMarket matrix coordinate real general\n"
    (tmp_path / "a.mtx").write_text(banner + "2 2 2\n2 1 3\n1 2 4\n")
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"7.0", done.stderr
