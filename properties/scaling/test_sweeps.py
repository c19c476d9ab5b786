import numpy as np
import pytest

from sketchcheck.contracts._registry import PUBLIC_CONTRACTS, contract_named
from sketchcheck.scaling._sweeps import Size, matrix_of, sweeps


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize("contract", PUBLIC_CONTRACTS)
def test_every_rung_is_a_matrix_that_can_be_built(contract, reduced):
    for sweep in sweeps(contract_named(contract), reduced=reduced):
        for rung in range(sweep.usual_rungs + 2):
            for n, d, nnz in sweep.sizes_at(2**rung):
                assert 0 < nnz <= min(n * d, 2**31 - 1)
                assert max(n, d) < 2**31


@pytest.mark.parametrize("contract", ["sketch", "lstsq"])
def test_each_sweep_varies_what_it_says(contract):
    growth = {
        sweep.name: tuple(np.divide(sweep.sizes_at(4)[0], sweep.sizes_at(2)[0]))
        for sweep in sweeps(contract_named(contract))
    }
    assert growth == {"nnz": (1, 1, 2), "rows": (2, 1, 2), "shape": (2, 2, 1)}


@pytest.mark.parametrize("size", [(50, 7, 350), (50, 7, 123), (1000, 1000, 64), (3, 1000, 10)])
def test_a_matrix_has_exactly_its_entries_and_follows_its_seed(size):
    A, again, other = (matrix_of(Size(*size), seed) for seed in (1, 1, 2))
    A.check_format(full_check=True)
    assert A.has_canonical_format
    assert (*A.shape, np.count_nonzero(A.toarray())) == size
    assert (again != A).nnz == 0 < (other != A).nnz
