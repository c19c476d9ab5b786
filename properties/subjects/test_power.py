"""Every claim can fail, and none fails a sound subject. `sketchcheck mutants` runs them all."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sketchcheck as sc
from sketchcheck.contracts._registry import CONTRACTS, PUBLIC_CONTRACTS, contract_named
from sketchcheck.judge._job import plan_jobs
from sketchcheck.judge._settings import Settings
from sketchcheck.report.script._snippet import snippet
from sketchcheck.subjects._quoting import quoted
from sketchcheck.subjects._registry import all_mutants
from sketchcheck.subjects._targets import target_of

SOUND = {
    name: (module[name], contract)
    for path in sorted(Path(__file__).parent.glob("sound*.py"))
    for module in [runpy.run_path(str(path))]
    for name, contract in module["CONTRACTS"].items()
}
# A contract may restate a claim of the one that it extends, so a name alone is not enough.
CLAIMS = {
    f"{claim.contract}:{claim.name}": claim
    for contract in CONTRACTS.values()
    for claim in contract.claims
    if contract.name != "lemma"
}
FIRST_AIMED_AT = {
    f"{contract_named(mutant.contract)._claim(name).contract}:{name}": mutant
    for mutant in reversed(all_mutants())
    for name in mutant.aims
}
IN_A_CORNER = [mutant for mutant in all_mutants() if mutant.function.__module__.endswith("corners")]
ONE_PERCENT = [mutant for mutant in all_mutants() if "one-percent" in mutant.name]


def outcome_on(mutant, claim):
    [job] = plan_jobs([target_of(mutant)], Settings(0, shrink=False), [claim])
    return job.run_here()


def require_a_telling_snippet(outcome, sound):
    script = snippet(outcome)
    assert "sketchcheck" not in script
    with pytest.raises(AssertionError):
        exec(script, {})
    anonymous = replace(outcome.counterexample, subject="<sound>", source="")
    exec(snippet(replace(outcome, counterexample=anonymous)), {"f": sound})


@pytest.mark.parametrize("key", CLAIMS)
def test_each_claim_refutes_a_mutant(key):
    outcome = outcome_on(FIRST_AIMED_AT[key], CLAIMS[key].name)
    assert outcome.verdict == "refuted"
    if (contract := CLAIMS[key].contract) in PUBLIC_CONTRACTS:
        sound = next(function for function, kept in SOUND.values() if kept == contract)
        require_a_telling_snippet(outcome, sound)


def test_every_mutant_of_a_public_contract_can_be_quoted_in_its_script():
    public = [mutant for mutant in all_mutants() if mutant.contract in PUBLIC_CONTRACTS]
    assert [mutant.name for mutant in public if not quoted(mutant.function)] == []


def test_a_script_passes_a_subject_whose_answer_is_exact():
    [mutant] = [mutant for mutant in all_mutants() if mutant.name == "mutant-tolerance-absolute"]
    outcome = outcome_on(mutant, "tolerance/error")
    require_a_telling_snippet(outcome, lambda A, tol, seed: (A, np.eye(A.shape[1])))


@pytest.mark.parametrize("mutant", ONE_PERCENT + IN_A_CORNER, ids=lambda mutant: mutant.name)
def test_a_fault_of_one_percent_or_in_a_corner_is_refuted(mutant):
    assert outcome_on(mutant, mutant.aims[0]).verdict == "refuted"


def test_every_public_contract_has_mutants_and_sound_subjects():
    assert {mutant.contract for mutant in all_mutants()} >= set(PUBLIC_CONTRACTS)
    assert {contract for _, contract in SOUND.values()} == set(PUBLIC_CONTRACTS)


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_subject_holds(name):
    report = sc.audit(*SOUND[name], profile="quick", seed=0)
    assert report, str(report)
