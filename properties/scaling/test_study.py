import pytest

from sketchcheck.contracts._registry import contract_named
from sketchcheck.judge._outcome import worst
from sketchcheck.scaling._meter import NoAnswer, OutOfMemory, Refused
from sketchcheck.scaling._study import Study

GIB = 2**30


def findings(meter, contract="sketch", seed=0):
    study = Study(meter, contract_named(contract), seed, 3 * GIB)
    study.run()
    return {
        (sweep.name, cost): getattr(sweep, cost)
        for sweep in study.results()
        for cost in ("time", "memory")
    }


def verdict(*arguments):
    return worst(growth.verdict for growth in findings(*arguments).values())


def refuted(found):
    return {place for place, growth in found.items() if growth.verdict == "refuted"}


def busy_neighbour(rng, _):
    """A little jitter, and one timing in twenty that takes three times as long."""
    return rng.lognormal(0, 0.05) * (3 if rng.random() < 0.05 else 1)


def raises(error, when):
    def cost(n, d, nnz):
        if when(n, d, nnz):
            raise error
        return 0

    return cost


SOUND = {
    "linear": ("sketch", None),
    "out of cache": ("sketch", lambda n, d, nnz: 9e-9 * nnz * (nnz > 300_000)),
    "dense when small": ("sketch", lambda n, d, nnz: 1e-9 * n * d * (n * d <= 5e6)),
    "costly in n + d": ("low-rank", lambda n, d, nnz: 1e-4 * (n + d)),
    "cubic in the small side": ("lstsq", lambda n, d, nnz: 4e-8 * d**3),
}
FAULTY = {
    "n·d": ("sketch", lambda n, d, nnz: 1e-9 * n * d, "shape"),
    "cheap n·d": ("sketch", lambda n, d, nnz: 1e-11 * n * d, "shape"),
    "d²": ("low-rank", lambda n, d, nnz: 1e-9 * d * d, "shape"),
    "nnz²": ("sketch", lambda n, d, nnz: 1e-13 * nnz**2, "rows"),
    "long rows²": ("sketch", lambda n, d, nnz: 1e-8 * nnz**2 / n, "nnz"),
    "n²": ("lstsq", lambda n, d, nnz: 1e-12 * n * n, "rows"),
    "tall n·d": ("leverage", lambda n, d, nnz: 1e-8 * n * d, "shape"),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_cost_holds(model, name):
    contract, cost = SOUND[name]
    meters = [model(cost, noise=busy_neighbour, seed=seed) for seed in range(4)]
    assert {verdict(meter, contract, seed) for seed, meter in enumerate(meters)} == {"holds"}


@pytest.mark.parametrize("name", FAULTY)
def test_a_faulty_cost_is_refuted_in_its_sweep(model, name):
    contract, cost, sweep = FAULTY[name]
    for seed in range(4):
        found = findings(model(cost, noise=busy_neighbour, seed=seed), contract, seed)
        assert (sweep, "time") in refuted(found)
        assert {cost for _, cost in refuted(found)} == {"time"}


def test_one_refutation_cuts_the_other_sweeps_short(model):
    meter = model(FAULTY["nnz²"][1])
    assert refuted(findings(meter)) == {("rows", "time")}
    in_nnz_sweep = [size.nnz for size in meter.timed if size[:2] == (32_000, 1000)]
    assert max(in_nnz_sweep) <= 1_000_000


def test_memory_in_n_times_d_is_refuted_however_fast(model):
    found = findings(model(peak_bytes=lambda n, d, nnz: 8 * n * d))
    assert refuted(found) == {("shape", "memory")}
    assert found["shape", "memory"].fit.exponent == pytest.approx(2, abs=0.05)


def test_wild_noise_is_inconclusive_and_says_so(model):
    for seed in range(2):
        found = findings(model(noise=lambda rng, _: rng.lognormal(0, 1.5), seed=seed))
        assert worst(growth.verdict for growth in found.values()) == "inconclusive"
        assert any("too noisy" in growth.message for growth in found.values())


def test_each_round_has_an_order_of_its_own(model):
    meter, starts = model(), []
    study = Study(meter, contract_named("sketch"), 0, 3 * GIB)
    study.run(lambda what, *_: what == "timing" and starts.append(len(meter.timed)))
    ends = [*starts[1:], len(meter.timed)]
    rounds = [tuple(meter.timed[start:end]) for start, end in zip(starts, ends, strict=True)]
    assert len(set(rounds)) == len(rounds) == 9
    assert len({tuple(sorted(each)) for each in rounds}) == 1


def test_a_sudden_demand_for_memory_is_refuted(model):
    greedy = raises(OutOfMemory("ran out of memory"), lambda n, d, nnz: n * d > 1e9)
    assert ("shape", "memory") in refuted(findings(model(peak_bytes=greedy)))


def test_a_failure_names_its_size(model):
    broken = raises(NoAnswer("raised KeyError"), lambda n, d, nnz: d > 3000)
    found = findings(model(broken))["shape", "time"]
    assert found.verdict == "error"
    assert found.message == "on 4,000 × 4,000 with 64,000 entries it raised KeyError"


def test_declining_small_matrices_is_fair(model):
    assert verdict(model(raises(Refused("declined"), lambda n, d, nnz: n < 2000))) == "holds"


def test_declining_large_matrices_earns_no_pass(model):
    meter = model(raises(Refused("declined"), lambda n, d, nnz: d > 10_000))
    assert verdict(meter) == "inconclusive"


def test_a_subject_too_slow_to_climb_is_inconclusive(model):
    meter = model(lambda n, d, nnz: 8)
    assert all("too costly" in growth.message for growth in findings(meter).values())
    assert verdict(meter) == "inconclusive"
