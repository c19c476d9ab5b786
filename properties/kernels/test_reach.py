"""The gate runs the code that users run."""

import json
import subprocess
import sys
from pathlib import Path

# No contract's call leads here, so other tests have to.
BEYOND_THE_GATE = {
    "kernels._sparse:Sparse.astype",
    "sketches._lazy:apply_lazily",
    "sketches._lazy:_sketch_block",
    "sketches._operator:Sketch._times_near_overflow",
    "sketches._operator:Sketch._times_operator",
    "sketches._operator:Sketch.matvec",
    "sketches._operator:Sketch.rmatvec",
    "sketches._operator:_Transpose.toarray",
    "sketches._operator:_Transpose._apply_transposed",
    "sketches._operator:_Product.T",
    "sketches.features._fourier:FourierFeatures._frequencies_and_phases",
    "solvers._centring:_means_of_full_columns",
    "solvers._passes:_without_repeats",
    "solvers._tolerance:_nothing",
}


def test_the_gate_reaches_every_kernel_and_function_and_shares_out_all_work():
    program = Path(__file__).with_name("reach.py")
    done = subprocess.run([sys.executable, program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found.pop("threads")
    assert "kernels._scatter:group_rows" in found["kernels"]
    assert found["splits"]
    missed = {name for places in found.values() for name, met in places.items() if not met}
    assert missed == BEYOND_THE_GATE
