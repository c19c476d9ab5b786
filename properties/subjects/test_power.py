"""Every claim can fail, and none fails a sound subject. `sketchcheck mutants` runs them all."""

import runpy
from pathlib import Path

import pytest

import sketchcheck as sc
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS, catalogue
from sketchcheck.judge._job import plan_jobs
from sketchcheck.judge._settings import Settings
from sketchcheck.subjects._registry import all_mutants
from sketchcheck.subjects._targets import target_of

SOUND = {
    name: (module[name], contract)
    for path in sorted(Path(__file__).parent.glob("sound*.py"))
    for module in [runpy.run_path(str(path))]
    for name, contract in module["CONTRACTS"].items()
}
FIRST_AIMED_AT = {claim: mutant for mutant in reversed(all_mutants()) for claim in mutant.aims}
ONE_PERCENT = [mutant for mutant in all_mutants() if "one-percent" in mutant.name]


def outcome_on(mutant, claim):
    [job] = plan_jobs([target_of(mutant)], Settings(0, shrink=False), [claim])
    return job.run_here()


@pytest.mark.parametrize("claim", [name for name in catalogue() if not name.startswith("lemma/")])
def test_each_claim_refutes_a_mutant(claim):
    assert outcome_on(FIRST_AIMED_AT[claim], claim).verdict == "refuted"


@pytest.mark.parametrize("mutant", ONE_PERCENT, ids=lambda mutant: mutant.name)
def test_a_fault_of_one_percent_is_refuted(mutant):
    assert outcome_on(mutant, mutant.aims[0]).verdict == "refuted"


def test_every_public_contract_has_mutants_and_sound_subjects():
    assert {mutant.contract for mutant in all_mutants()} >= set(PUBLIC_CONTRACTS)
    assert {contract for _, contract in SOUND.values()} == set(PUBLIC_CONTRACTS)


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_subject_holds(name):
    report = sc.audit(*SOUND[name], profile="quick", seed=0)
    assert report, str(report)
