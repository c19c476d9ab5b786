"""Every built-in claim. A new one needs only to stand in a module listed here."""

from functools import cache
from importlib import import_module

from sketchcheck.claims._claim import Claim

_MODULES = (
    "_sketch_laws",
    "_sketch_moments",
    "_matrix_product",
    "_embeddings",
    "_sketched_regression",
    "_countsketch",
    "_operators",
    "_jl",
    "_low_rank",
    "_lstsq",
    "_precise_lstsq",
    "_leverage",
    "_leverage_theory",
    "_coresets",
    "_protocol_accuracy",
    "_protocol_traffic",
    "_protocol_kmeans",
    "_lemmas",
)


@cache
def catalogue() -> dict[str, Claim]:
    modules = (import_module(f"sketchcheck.claims.{name}") for name in _MODULES)
    values = (value for module in modules for value in vars(module).values())
    return {value.name: value for value in values if isinstance(value, Claim)}
