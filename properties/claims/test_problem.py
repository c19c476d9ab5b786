"""All that a declared problem derives, on a contract of a user's own."""

import ast
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import sketchcheck as sc
from sketchcheck import claims
from sketchcheck.claims import Always, Case, Count, General, Problem, array, claim, dense
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS
from sketchcheck.report.script._snippet import snippet

FILE = Path(__file__).with_name("nystrom.py")
USERS = runpy.run_path(str(FILE))
NYSTROM = f"{FILE}:NYSTROM"


def audit(name, **options):
    return sc.audit(f"{FILE}:{name}", NYSTROM, **{"profile": "quick", "seed": 0} | options)


def is_semidefinite(A):
    A = dense(A)
    return np.array_equal(A, A.conj().T) and np.linalg.eigvalsh(A)[0] >= -1e-6 * abs(A).max()


def test_a_sound_solver_holds_on_the_claim_and_on_those_derived():
    report = audit("shifted")
    assert report, str(report)
    names = {outcome.claim for outcome in report.outcomes}
    assert names == {"nystrom/expected-error", "nystrom/laws", "nystrom/repeatable"}
    assert report["nystrom/expected-error"].worst.measurement.quantity == "trace error"


@pytest.mark.parametrize(
    ("name", "verdict"), [("unshifted", "error"), ("half_the_columns", "refuted")]
)
def test_a_counterexample_shrinks_within_its_space_and_has_a_script(name, verdict):
    [outcome] = audit(name, claims="expected-error").outcomes
    stored = outcome.counterexample
    assert outcome.verdict == verdict
    assert stored.case.A.shape[0] <= 24
    assert is_semidefinite(stored.case.A)
    with pytest.raises((AssertionError, np.linalg.LinAlgError)):
        exec(snippet(outcome), {})
    anonymous = replace(outcome, counterexample=replace(stored, subject="<f>", source=""))
    exec(snippet(anonymous), {"f": USERS["shifted"]})


@pytest.mark.parametrize("sides", [[], [3, 12]], ids=["generated", "given"])
@pytest.mark.parametrize("fails", [False, True], ids=["searching", "shrinking"])
def test_no_call_leaves_a_count_outside_its_declared_range(fails, sides):
    calls = set()

    def subject(A, m, seed):
        calls.add((m, A.shape[0]))
        return USERS["shifted"](A, m, seed) * (np.nan if fails else 1)

    matrices = [np.diag(0.1 ** np.arange(n)) for n in sides]
    options = {"matrices": matrices, "only_matrices": True} if matrices else {}
    report = sc.audit(subject, USERS["NYSTROM"], profile="quick", seed=0, **options)
    assert (report.verdict == "refuted") == fails
    assert calls
    assert [(m, n) for m, n in calls if not 4 <= m <= n] == []


def test_the_measure_is_the_loss_of_a_comparison():
    old, new = USERS["shifted"], USERS["half_the_columns"]
    options = {"profile": "quick", "seed": 0, "fail_fast": True}
    assert sc.compare(old, new, NYSTROM, **options).verdict == "refuted"
    assert sc.compare(old, old, NYSTROM, **options)


def test_a_timed_input_is_in_the_space_and_as_sparse_as_was_asked():
    given = sparse.random_array((60, 30), density=0.1, format="csr", rng=0)
    A, m = USERS["NYSTROM"].arguments(given, 0.5, 0)
    assert is_semidefinite(A)
    assert A.nnz <= 3 * given.nnz
    assert m == 8


def test_a_users_matrix_outside_the_space_gives_its_gram_matrix():
    A = np.random.default_rng(0).standard_normal((50, 30)) / np.arange(1, 31) ** 2
    [outcome] = audit("shifted", claims="expected-error", matrices=[A], only_matrices=True).outcomes
    assert (outcome.verdict, outcome.cases) == ("holds", 1)
    assert "its Gram matrix: A=<30×30>" in outcome.supplied[0].case


@pytest.mark.parametrize("space", [claims.Square, claims.Hermitian, claims.PositiveSemidefinite])
def test_every_input_that_a_subject_gets_is_in_the_space(space):
    seen = []
    sc.audit(
        lambda A, seed: seen.append(A) or 0,
        Problem(A=space(size=(1, 20)), answer=array()).contract("x"),
        seed=0,
    )
    small = [A for A in seen if A.shape[0] <= 40]
    assert len(small) > 200
    assert all(map(space()._contains, small))


def test_a_space_may_hold_operators_and_a_counterexample_keeps_one(tmp_path):
    problem = Problem(A=claims.Square(operators=True, dtypes=["float64"]), answer=array())

    @problem.claim("one-product")
    def one_product(case, subject):
        if not isinstance(case.A, LinearOperator):
            raise claims.Vacuous("nothing counts its products")

        def products(seed):
            before = case.A.products
            subject.uncopied(case.A, seed)
            return case.A.products - before

        return Always(products, 1)

    def total(A, seed, columns=1):
        return (A @ np.ones((A.shape[1], columns))).sum()

    contract, options = problem.contract("sum"), {"claims": "one-*", "profile": "quick"}
    assert sc.audit(total, contract, **options)
    report = sc.audit(lambda A, seed: total(A, seed, 2), contract, **options)
    report.save(tmp_path / "report.json")
    stored = sc.Report.load(tmp_path / "report.json").outcomes[0].counterexample
    assert isinstance(stored.case.A, LinearOperator)


def test_a_case_takes_any_linear_operator():
    A = np.arange(6.0).reshape(2, 3)
    case = Case(A=2 * aslinearoperator(A))
    np.testing.assert_array_equal(case.A @ np.eye(3), 2 * A)
    np.testing.assert_array_equal(case.A.H @ np.ones(2), 2 * A.T @ np.ones(2))
    assert str(case) == "A=<2×3 operator>"


def test_an_undeclared_contract_gets_the_probe_and_the_shrinking_that_symmetry_needs():
    singular = st.just(Case(A=np.ones((40, 40)), m=8))

    @claim("finite", contract="old", cases=singular)
    def finite(case, subject):
        return Always(lambda seed: 0 * subject(case.A, case.m, seed).sum(), 0)

    def cholesky(A, m, seed):
        if not np.array_equal(A, A.T):
            raise ValueError("not symmetric")
        return np.linalg.cholesky(A)

    contract = claims.Contract("old", [finite], signature="f(A, m, seed) -> F")
    [outcome] = sc.audit(cholesky, contract, seed=0).outcomes
    assert outcome.verdict == "error"
    assert outcome.counterexample.case.A.shape == (2, 2)


@pytest.mark.parametrize(
    ("declare", "named"),
    [
        (lambda: Problem(k=Count()), "must be a matrix"),
        (lambda: Problem(A=General(), k=5), "the input k must be"),
        (lambda: Problem(A=General(), k=Count(at_most="rows")), "uses rows"),
        (lambda: Problem(A=General(rank="k")), "uses k"),
        (lambda: Problem(A=General(), answer=array("m")), "side 'm'"),
        (lambda: Problem(A=General(family="smooth")), "'smooth'"),
        (lambda: Problem(A=General()).measure("x")(lambda answer, B: 0), "takes B"),
        (lambda: Problem(A=General()).claim("x")(lambda case, error: 0), "declare the measure"),
    ],
)
def test_a_bad_declaration_is_named(declare, named):
    with pytest.raises(sc.InputError, match=named):
        declare()


def test_the_public_contracts_use_only_what_a_user_can():
    root = Path(sc.__file__).parent / "contracts"
    internal = {"lemma.py", "_blocked.py", "_registry.py"}
    files = [f for f in root.rglob("*.py") if f.name not in internal and "protocol" not in f.parts]
    imports = (n for file in files for n in ast.walk(ast.parse(file.read_bytes())))
    modules = {node.module for node in imports if isinstance(node, ast.ImportFrom)}
    layers = "sketchcheck.claims.", "sketchcheck.evidence", "sketchcheck.strategies."
    assert [module for module in modules if module.startswith(layers)] == []
    assert all(contract._inputs for contract in PUBLIC_CONTRACTS.values())
