"""Known faults, stored counterexamples, knobs, and what a refutation says of itself."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import sketchcheck as sc
from sketchcheck.claims import Case, dense
from sketchcheck.judge._job import plan_jobs
from sketchcheck.judge._known import Known
from sketchcheck.judge._outcome import Counterexample
from sketchcheck.judge._settings import Settings
from sketchcheck.subjects._targets import target_for

SOUND = runpy.run_path(str(Path(__file__).parents[1] / "subjects" / "sound_rsvd.py"))
textbook = SOUND["textbook"]


def outcome_of(subject, claim="recovery", contract="rsvd", seed=0, **settings):
    target = target_for(subject, contract)
    [job] = plan_jobs([target], Settings(seed, "quick", **settings), [claim])
    return job.run_here()


def no_conjugate(A, k, p, q, seed):
    U = textbook(A, k, p, q, seed)[0]
    return U, U.T @ dense(A)


def test_the_trigger_names_the_dtype_and_its_entry_excuses_the_fault():
    found = outcome_of(no_conjugate)
    assert found.trigger.startswith("fails as complex128 and complex64, passes as float64")
    assert "any layout, k, " in found.trigger
    assert found.accepting.when == "dtype in ('complex128', 'complex64')"
    excused = outcome_of(no_conjugate, known=(found.accepting,), seed=1)
    assert (excused.verdict, excused.counterexample) == ("known", None)
    assert excused.known[0].entry == found.accepting


def test_a_second_fault_is_found_and_shrunk_around_a_known_one():
    def twice_faulty(A, k, p, q, seed):
        L, R = no_conjugate(A, k, p, q, seed)
        return L, R * (1 if A.dtype != np.float32 else 1.1)

    found = outcome_of(twice_faulty, known=(Known("old", when="'complex' in dtype"),))
    assert (found.verdict, found.counterexample.case.A.dtype) == ("refuted", np.float32)


def test_an_exception_is_excused_by_its_start_and_no_other_is():
    def fragile(A, k, p, q, seed):
        if not dense(A).any():
            raise np.linalg.LinAlgError(f"Basis extension failed at {A.shape}")
        return textbook(A, k, p, q, seed)

    def audited(*known):
        return sc.audit(fragile, "rsvd", claims="laws", seed=0, known=known).outcomes[0]

    found = audited()
    assert found.accepting.raises == "numpy.linalg.LinAlgError: Basis extension failed at"
    assert audited({"reason": "x", "raises": "LinAlgError: Basis"}).verdict == "known"
    assert audited({"reason": "x", "raises": "LinAlgError: Singular"}).verdict == "error"


def test_shrinking_keeps_the_size_of_the_fault():
    def gross_if_large(A, k, p, q, seed):
        U, s, Vt = textbook(A, k, p, q, seed)
        return U, s * (0.1 if A.shape[0] > 20 else 1 + 1e-11), Vt

    found = outcome_of(gross_if_large)
    assert found.counterexample.case.A.shape[0] <= 30
    assert np.median(found.worst.measurement.quantiles) > 0.5


def test_a_stored_counterexample_refutes_on_any_seed_and_spares_the_fix():
    A = np.outer(np.arange(1, 38), np.arange(1, 24)).astype(float)

    def wrong_on_one(M, k, p, q, seed):
        U, s, Vt = textbook(M, k, p, q, seed)
        return U, s / (1 + np.array_equal(dense(M), A)), Vt

    stored = outcome_of(wrong_on_one, "expected-error", matrices=(("mine", A),)).counterexample
    assert outcome_of(wrong_on_one, "expected-error", seed=1).verdict == "holds"
    again = outcome_of(wrong_on_one, "expected-error", seed=1, stored=(stored,))
    assert (again.verdict, again.counterexample.seed_stream) == ("refuted", stored.seed_stream)
    assert outcome_of(textbook, "expected-error", seed=1, stored=(stored,)).verdict == "holds"


def test_stored_spikes_that_hold_no_matrix_are_still_judged():
    def one_step_fewer(A, k, p, q, seed):
        return textbook(A, k, p, max(q - 1, 0), seed)

    case = Case(n=96, k=4, oversampling=4, power_steps=1, gap=0.05)
    stored = Counterexample("rsvd/rotated-error", "rsvd-any", "f", case, "stream", 2, 7, 20.0, "")
    settings = {"stored": (stored,), "knobs": {"oversampling": 4}}
    again = outcome_of(one_step_fewer, "rotated-error", **settings)
    assert (again.verdict, again.counterexample.case.gap) == ("refuted", 0.05)
    assert outcome_of(textbook, "rotated-error", **settings).verdict == "holds"


def test_a_large_sparse_counterexample_is_cut_down_before_it_is_made_dense():
    dense_sides = [0]

    def doubled(A, m, seed):
        dense_sides.append(0 if sparse.issparse(A) else A.shape[0])
        return 2 * (A.diagonal().sum() if sparse.issparse(A) else dense(A).trace())

    supplied = (("mine", sparse.eye_array(3000, format="csr")),)
    found = outcome_of(doubled, "unbiased", "trace", matrices=supplied, only_matrices=True)
    assert found.verdict == "refuted"
    assert 0 < max(dense_sides) < 3000


def test_a_knob_that_is_set_is_that_of_every_call_and_the_inputs_grow_to_suit_it():
    calls = []

    def watched(A, k, *rest):
        calls.append((k, min(A.shape)))
        return textbook(A, k, *rest)

    assert outcome_of(watched, knobs={"k": 75}).verdict == "holds"
    assert {k for k, _ in calls} == {75}
    assert sum(side >= 150 for _, side in calls) > len(calls) / 2


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"eps": 0.1}, "no use for eps; its knobs are k, oversampling, power_steps"),
        ({"variance_factor": 2}, "no use for variance_factor"),
        ({"knobs": {"k": 2.5}}, "k must be an integer"),
        ({"only_matrices": True}, "unless a matrix is given"),
    ],
)
def test_an_option_that_the_contract_cannot_use_is_an_error(options, named):
    with pytest.raises(sc.InputError, match=named):
        outcome_of(textbook, **options)


def very_sparse_signs(A, m, seed, scale=1):
    """Unbiased, with 3.5 times a Gaussian's variance on a coordinate vector."""
    draws = np.random.default_rng(seed).integers(16, size=(m, A.shape[0]))
    return scale * ((draws == 0) * 1.0 - (draws == 1)) @ A * np.sqrt(8 / m)


def test_a_refuted_mean_says_whether_the_mean_or_the_variance_is_off():
    def measured(subject, **settings):
        return outcome_of(subject, "isotropy", "sketch", shrink=False, **settings)

    assert measured(very_sparse_signs).worst.measurement.points_to == "variance"
    assert measured(very_sparse_signs, variance_factor=3.5).verdict == "holds"
    biased = measured(lambda *call: very_sparse_signs(*call, 1.2), variance_factor=3.5)
    assert biased.worst.measurement.points_to == "mean"


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (lambda U, s, Vt: (np.roll(U, 1, 1), np.roll(s, 1), np.roll(Vt, 1, 0)), "in no order"),
        (lambda U, s, Vt: (U * (s > 1e-15 * s[0]), s, Vt), "not orthonormal past the rank"),
    ],
)
def test_an_odd_svd_holds_with_a_warning(spoil, warning):
    found = outcome_of(lambda *call: spoil(*textbook(*call)))
    assert found.verdict == "holds"
    assert any(warning in text for text in found.warnings)
    assert outcome_of(textbook).warnings == []


def test_the_entry_for_a_fault_of_scale_excuses_no_plain_input():
    def absolute_tolerance(A, k, p, q, seed):
        U, s, Vt = textbook(A, k, p, q, seed)
        return U, s * (s > 1e-15), Vt

    [found] = sc.audit(absolute_tolerance, "rsvd", claims="recovery", seed=0).outcomes
    assert found.accepting.when.startswith("0 < norm < ")
    assert 1e-15 < float(found.accepting.when.split()[-1]) < 1e-6


def test_a_subject_may_lock_the_array_that_it_is_given():
    def locking(A, *rest):
        if isinstance(A, np.ndarray):
            A.flags.writeable = False
        return textbook(A, *rest)

    assert outcome_of(locking, "repeatable").verdict == "holds"


def test_the_tight_cases_are_stored_in_the_way_that_the_domain_asks():
    def half_the_oversampling(A, k, p, q, seed):
        assert (A.format, A.dtype) == ("csc", np.float32)
        return textbook(A, k, p // 2, q, seed)

    domain = "layout == 'csc' and dtype == 'float32'"
    found = outcome_of(half_the_oversampling, "expected-error", domain=domain, shrink=False)
    assert found.verdict == "refuted"
