"""What the claims leave out: arguments, unusual parts, and the counter itself."""

import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from sketchcheck import InputError
from sketchcheck.distributed import PartError, _server, kmeans, low_rank
from sketchcheck.distributed._coordinator import Coordinator
from sketchcheck.distributed._protocols import best_rows
from sketchcheck.distributed._transport import InProcess


def by_rows(parts, protocol, k=3, rng=0):
    return low_rank(parts, k, 0.5, protocol=protocol, partition="rows", rng=rng)


def projector(result):
    return result.basis @ result.basis.conj().T


def error_ratio(A, W):
    optimum = np.linalg.norm(np.linalg.svd(A, compute_uv=False)[W.shape[1] :])
    return np.linalg.norm(A - A @ W @ W.conj().T) / optimum


@pytest.mark.parametrize("protocol", ["kvw", "bwz"])
def test_row_blocks_give_what_the_whole_matrix_gives(spiked, protocol):
    whole = low_rank([spiked], 3, 0.5, protocol=protocol, rng=0)
    blocks = by_rows(np.split(spiked, [0, 1, 200, 200]), protocol)
    assert not whole.exact
    np.testing.assert_allclose(projector(blocks), projector(whole), atol=1e-12)
    np.testing.assert_allclose(np.vstack(blocks.factors), spiked @ blocks.basis, atol=1e-12)


def test_the_seed_decides_the_answer_unless_the_protocol_is_deterministic(spiked, protocol):
    first, again, other = (by_rows([spiked], protocol, rng=seed).basis for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert np.array_equal(first, other) == (protocol == "fss")


def test_parts_may_differ_in_format_and_dtype_and_are_left_unchanged(spiked, protocol):
    A = np.round(spiked * 8)
    a, b, c, d = np.split(A, 4)
    parts = [a.astype(np.int16), sparse.lil_matrix(b), np.asfortranarray(c, np.float32), d.tolist()]
    parts += [sparse.csr_array((0, 90)), np.zeros((0, 90), bool)]
    expected = by_rows([a, b, c, d], protocol)
    np.testing.assert_allclose(projector(by_rows(parts, protocol)), projector(expected), atol=1e-12)
    np.testing.assert_array_equal(np.vstack([parts[0], parts[1].toarray(), parts[2], parts[3]]), A)


@pytest.mark.parametrize("dtype", ["float32", "complex64", "complex128"])
def test_the_precision_of_the_parts_is_kept(spiked, protocol, dtype):
    result = by_rows(np.split(spiked.astype(dtype), 2), protocol)
    assert result.basis.dtype == result.factors[0].dtype == dtype


def test_a_real_part_joins_complex_ones(spiked, protocol):
    parts = [sparse.csr_array(spiked[:100]), spiked[100:] * np.exp(1j * np.arange(90))]
    A = np.vstack([spiked[:100], parts[1]])
    assert error_ratio(A, by_rows(parts, protocol, k=6).basis) <= 1.5


@pytest.mark.parametrize("exponent", [-1000, 1015])
def test_scale_changes_nothing(spiked, protocol, exponent):
    parts = [spiked[:100], spiked[100:] / 64]
    plain = by_rows(parts, protocol)
    scaled = by_rows([np.ldexp(part, exponent) for part in parts], protocol)
    np.testing.assert_allclose(projector(scaled), projector(plain), atol=1e-10)
    np.testing.assert_allclose(
        np.ldexp(scaled.factors[1], -exponent), parts[1] @ scaled.basis, atol=1e-10
    )


@pytest.mark.parametrize("protocol", ["kvw", "bwz"])
def test_parts_that_cancel_to_nothing_still_give_a_basis(spiked, protocol):
    W = low_rank([spiked, -spiked], 3, 0.5, protocol=protocol, rng=0).basis
    np.testing.assert_allclose(W.T @ W, np.eye(3), atol=1e-14)


def test_a_small_matrix_is_solved_exactly_and_says_so(spiked, protocol):
    result = by_rows(np.split(spiked[:10, :8], 2), protocol)
    assert result.exact
    assert error_ratio(spiked[:10, :8], result.basis) == pytest.approx(1)


def test_a_huge_and_nearly_empty_matrix_is_never_densified(protocol):
    n, d = 60_000, 50_000
    corners = sparse.coo_array(([3.0, 2.0], ([0, n - 1], [d - 1, 0])), shape=(n, d))
    by_rows([sparse.eye_array(300), sparse.coo_array((0, 300))], protocol)  # Load the kernels.
    tracemalloc.start()
    try:
        W = by_rows([corners, sparse.coo_array((n, d))], protocol, k=2).basis
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.linalg.norm(W[[0, -1]]) ** 2 == pytest.approx(2)
    assert peak < n * d / 10


@pytest.mark.parametrize("protocol", ["kvw", "bwz"])
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array, sparse.csc_array])
def test_sketching_by_blocks_of_columns_changes_nothing(spiked, protocol, form, monkeypatch):
    parts = [form(part) for part in np.split(spiked.T * (1 + 2j), [0, 40])]
    expected = projector(by_rows(parts, protocol))
    monkeypatch.setattr(_server, "_BLOCK_ENTRIES", 1)
    np.testing.assert_allclose(projector(by_rows(parts, protocol)), expected, atol=1e-12)


def test_the_closed_form_matches_the_textbook_formula():
    rng = np.random.default_rng(0)
    P, Q, C = (rng.standard_normal((*shape, 2)) @ [1, 1j] for shape in [(9, 5), (5, 8), (9, 8)])
    U, s, Vh = np.linalg.svd(P @ np.linalg.pinv(P) @ C @ np.linalg.pinv(Q) @ Q)
    X = np.linalg.pinv(P) @ (U[:, :2] * s[:2]) @ Vh[:2] @ np.linalg.pinv(Q)
    rows = best_rows(P, Q, C, 2)
    assert rows.shape == (2, 5)
    np.testing.assert_allclose(X @ np.linalg.pinv(rows) @ rows, X, atol=1e-12)


def test_the_coordinator_counts_what_is_sent_and_refuses_what_it_cannot_count():
    def echo(server, array, number):
        return array[:2], number

    servers = Coordinator(InProcess([np.eye(2)] * 3), "sum")
    list(servers.ask(echo, np.ones((5, 7)), 1.5))
    assert servers.traffic[-1] == ("echo", 3 * (8 + 36), 3 * 15)
    with pytest.raises(TypeError, match="cannot be counted"):
        list(servers.ask(lambda server: {"smuggled": server.A}))


def out_of_range():
    A = sparse.csr_array(np.eye(4))
    A.indices[2] = 9
    return A


EYE = np.eye(4)


@pytest.mark.parametrize("function", [low_rank, kmeans])
@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ([], {}, "at least one"),
        (EYE, {}, "a list of matrices or a Dask array, not a ndarray"),
        (sparse.csr_array(EYE), {}, "not a csr_array"),
        ([EYE, EYE[:, :3]], {"partition": "rows"}, "part 1 has 3 columns, but part 0 has 4"),
        ([EYE, EYE, EYE[:3]], {}, r'part 2 has shape \(3, 4\).*partition="rows"'),
        ([EYE, EYE * np.nan], {}, "part 1 must be finite, but holds nan in row 0"),
        ([sparse.csr_array(EYE) * np.inf], {"protocol": "fss"}, "part 0 must be finite"),
        ([EYE, out_of_range()], {}, "part 1 has the column index 9"),
        ([EYE, np.ones(4)], {}, r"part 1 must be a nonempty matrix, not of shape \(4,\)"),
        ([EYE, "a.mtx"], {}, "part 1 must hold numbers"),
        ([EYE], {"k": 5}, r"k must be at most 4 for A of shape \(4, 4\), not 5"),
        ([EYE[:0]], {}, "k must be at most 0"),
        ([EYE], {"k": 0}, "k must be an integer"),
        ([EYE], {"eps": 0}, "eps must be"),
        ([EYE], {"delta": 1}, "delta must be"),
        ([EYE], {"rng": -1}, "rng must be"),
        ([EYE], {"protocol": "svd"}, "protocol must be one of fss, kvw, bwz"),
        ([EYE], {"partition": "columns"}, "partition must be one of rows, sum"),
        ([EYE], {"protocol": "fss", "partition": "sum"}, "fss needs"),
        ([EYE], {"client": "a cluster"}, "client must be a dask.distributed.Client"),
    ],
)
def test_bad_input_is_named(function, parts, options, message):
    with pytest.raises(InputError, match=message):
        function(parts, **{"k": 2} | options)


def test_a_factor_beyond_the_range_of_floats_is_an_error():
    with pytest.raises(InputError, match="factor of part 0 would overflow"):
        low_rank([np.full((4, 9), 1e308)], 1, rng=0)


def test_a_part_error_survives_pickling():
    error = pickle.loads(pickle.dumps(PartError(3, "is lost")))
    assert (error.part, str(error)) == (3, "part 3 is lost")


def test_dask_is_not_needed():
    script = (
        "import sys; sys.modules['dask'] = sys.modules['distributed'] = None\n"
        "from sketchcheck.distributed import low_rank\n"
        "print(low_rank([[[1, 2], [3, 4]]], 1).rounds)"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.stdout == "4\n", ran.stderr
