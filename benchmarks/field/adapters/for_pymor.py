from pymor.algorithms import rand_la
from pymor.core.logger import set_log_levels
from pymor.operators.numpy import NumpyMatrixOperator
from pymor.tools.random import new_rng

set_log_levels({"pymor": "ERROR"})


def randomized_svd(A, k, oversampling, power_steps, seed):
    with new_rng(seed):
        U, s, V = rand_la.randomized_svd(
            NumpyMatrixOperator(A), k, oversampling=oversampling, power_iterations=power_steps
        )
    return U.to_numpy(), s, V.to_numpy().conj().T


def range_finder(A, m, power_steps, seed):
    with new_rng(seed):
        finder = rand_la.RandomizedRangeFinder(NumpyMatrixOperator(A), power_iterations=power_steps)
        return finder.find_range(basis_size=m).to_numpy()


def randomized_ghep(A, k, oversampling, power_steps, seed):
    with new_rng(seed):
        w, V = rand_la.randomized_ghep(
            NumpyMatrixOperator(A),
            n=k,
            oversampling=oversampling,
            power_iterations=power_steps,
            return_evecs=True,
        )
    return w, V.to_numpy()
