import dask
import dask.array as da


def svd_compressed(A, k, oversampling, power_steps, seed):
    factors = da.linalg.svd_compressed(
        da.from_array(A), k, n_power_iter=power_steps, n_oversamples=oversampling, seed=seed
    )
    return dask.compute(*factors, scheduler="synchronous")
