"""A counterexample's subject, arrays and seeds, as Python that needs no sketchcheck."""

import ast
import base64
import os
import re
import zlib
from copy import copy
from itertools import islice
from pathlib import Path
from textwrap import fill

import numpy as np
from scipy import sparse

from sketchcheck._syntax import as_literal_block, names_bound, names_used
from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.evidence._seeds import trial_seeds
from sketchcheck.judge._outcome import Counterexample
from sketchcheck.strategies._layouts import arrange, is_matrix, layout_of

_DOTTED = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)*")
_MOST_READABLE, _LONGEST_LISTING, _MOST_LISTED_SEEDS, _LINE = 64, 12_000, 16, 90

_SHARED_IMPORTS = {"np": "numpy", "sparse": "scipy.sparse", "norm": "numpy.linalg.norm"}
_SCRIPT_NAMES = {"f", "audited", "check", "keys", "words", "seeds", *_SHARED_IMPORTS}

_FOREIGN = {
    "torch": (
        "import torch",
        "torch.from_numpy(M) if isinstance(M, np.ndarray) else "
        "torch.from_numpy(M.toarray()).to_sparse(layout=getattr(torch, 'sparse_' + M.format))",
        "Y.detach().to_dense().resolve_conj().numpy() if torch.is_tensor(Y) else Y",
    ),
    "jax": (
        "import jax.experimental.sparse\njax.config.update('jax_enable_x64', True)",
        "jax.numpy.array(M) if isinstance(M, np.ndarray) else "
        "jax.experimental.sparse.BCOO.from_scipy_sparse(M)",
        "np.asarray(Y.todense() if hasattr(Y, 'todense') else Y)",
    ),
}


def definition(stored: Counterexample) -> str:
    """Lines that bind the subject to ``f``."""
    if stored.source:
        clashes = _names_of_the_script(stored) & _names_needed_by(stored.source)
        return _in_its_own_namespace(stored.source) if clashes else stored.source
    place, _, attribute = stored.subject.rpartition(":" if ":" in stored.subject else ".")
    first, dot, rest = attribute.partition(".")
    if _DOTTED.fullmatch(attribute) and place.endswith(".py"):
        path = Path(place)
        root, module = path.parent, [] if path.stem == "__init__" else [path.stem]
        while (root / "__init__.py").is_file():
            root, module = Path(os.path.normpath(root / "..")), [root.resolve().name, *module]
        on_path = f"import sys\nsys.path.append({root.as_posix()!r})  # if it is not installed"
        if _DOTTED.fullmatch(".".join(module)):
            return f"{on_path}\n{_imported('.'.join(module), attribute)}"
        return f"{on_path}\nimport runpy\nf = runpy.run_path({place!r})[{first!r}]{dot}{rest}"
    if _DOTTED.fullmatch(attribute) and _DOTTED.fullmatch(place):
        return f"f = {attribute}" if place == "__main__" else _imported(place, attribute)
    return f"# First define f as the function that was audited, {stored.subject!r}."


def _names_of_the_script(stored: Counterexample) -> set[str]:
    recipes = (names_bound(_parsed(recipe)) for recipe in stored.recipes.values())
    return _SCRIPT_NAMES.union(stored.case._fields, *recipes)


def _names_needed_by(source: str) -> set[str]:
    """The globals that it defines, but for the subject and the imports that scripts share."""
    needed: set[str] = set()
    statements = _parsed(source).body
    for statement in statements:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            statement = copy(statement)
            origin = f"{getattr(statement, 'module', None) or ''}."
            statement.names = [
                alias
                for alias in statement.names
                if _SHARED_IMPORTS.get(alias.asname or alias.name)
                != f"{origin}{alias.name}".lstrip(".")
            ]
        needed |= names_bound(statement)
    calls_f = any("f" in names_used(node) - names_bound(node) for node in statements)
    return needed if calls_f else needed - {"f"}


def _parsed(source: str) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError, ValueError:  # A stored file may hold any text.
        return ast.Module([], [])


def _in_its_own_namespace(source: str) -> str:
    """The script's variables would otherwise overwrite the adapter's."""
    *earlier, last = _parsed(source).body
    subject = "f"
    if isinstance(last, ast.Assign) and names_bound(last) == {"f"} and earlier:
        source = "\n".join(source.split("\n")[: last.lineno - 1])
        subject = ast.unparse(last.value)
    return (
        f"namespace = {{'__name__': 'adapter'}}\nexec({as_literal_block(source)}, namespace)\n"
        f"f = eval({subject!r}, namespace)"
    )


def _imported(module: str, attribute: str) -> str:
    if "." in attribute:
        return f"from {module} import {attribute.partition('.')[0]}\nf = {attribute}"
    return f"from {module} import {attribute} as f"


def adapter(stored: Counterexample) -> str:
    """Lines that make ``f`` take the case's arrays and return dense ones, if it may not."""
    if stored.arrays in _FOREIGN:
        imports, there, back = _FOREIGN[stored.arrays]
        return (
            f"{imports}\naudited = f\ndef f(*arguments):\n"
            f"    there = lambda M: {there}\n    back = lambda Y: {back}\n"
            "    Y = audited(*(there(M) if hasattr(M, 'shape') else M for M in arguments))\n"
            "    return [*map(back, Y)] if isinstance(Y, (tuple, list)) else back(Y)"
        )
    if any(map(sparse.issparse, stored.case)):
        return (
            "audited = f\ndef f(*arguments):\n    Y = audited(*arguments)\n"
            "    return Y.toarray() if sparse.issparse(Y) else Y"
        )
    return ""


def seeds(stored: Counterexample, *, last_only: bool = False) -> str:
    """The seeds of the refutation itself, so that the script finds the same figures."""
    if last_only or not stored.trials:
        return f"seeds = [{stored.last_seed or 0}]"
    if stored.trials <= _MOST_LISTED_SEEDS:
        return f"seeds = {list(islice(trial_seeds(stored.seed_stream), stored.trials))}"
    chunks = -(-stored.trials // 64)
    return (
        f"keys = [{stored.seed_stream + ':'!r} + str(i) for i in range({chunks})]\n"
        "words = b''.join(hashlib.shake_256(key.encode()).digest(256) for key in keys)\n"
        f"seeds = np.frombuffer(words, '<u4')[:{stored.trials}].tolist()"
    )


def assignments(case: Case, used_in: str) -> str:
    lines = []
    for name, value in case._fields.items():
        if name.isidentifier() and re.search(rf"(?<![\w.]){name}\b", used_in):
            lines.append(f"{name} = {_matrix(value) if is_matrix(value) else repr(value)}")
            if isinstance(value, np.ndarray) and not value.flags.writeable:
                lines.append(f"{name}.flags.writeable = False")
    return "\n".join(lines)


def _matrix(A: Matrix) -> str:
    if not sparse.issparse(A):
        return _laid_out(_array(arrange(A, "c")), A)
    if A.format == "coo":
        indices = f"({', '.join(map(_array, A.coords))})"
    else:
        indices = f"{_array(A.indices)}, {_array(A.indptr)}"
    return f"sparse.{A.format}_array(({_array(A.data)},\n    {indices}), {A.shape})"


def _laid_out(text: str, A: Array) -> str:
    forms = {"fortran": "np.asfortranarray({})", "strided": "np.stack([{}] * 2, -1)[..., 0]"}
    forms["operator"] = "sparse.linalg.aslinearoperator({})"
    return forms.get(layout_of(A), "{}").format(text)


def _listed(A: Array, dtype: str) -> str:
    has_rows = A.ndim == 2 and A.shape[1] > 1
    rows = A.tolist() if has_rows else [A.ravel().tolist()]
    lines = (
        fill(str(row), _LINE, subsequent_indent=" " * 5, break_on_hyphens=False) for row in rows
    )
    text = ",\n    ".join(lines)
    if has_rows and A.size:
        return f"np.array([\n    {text},\n]{dtype})"
    return f"np.array({text or '[]'}{dtype})" + ("" if A.ndim == 1 else f".reshape({A.shape})")


def _array(A: Array) -> str:
    """Exact, and as short as it can be made."""
    dtype = f", dtype={A.dtype.name!r}" * (A.dtype != float)
    if A.size > 4 and (A.flat[0] == A).all():
        return f"np.full({A.shape}, {A.flat[0].item()!r}{dtype})"
    if A.size <= _MOST_READABLE:
        return _listed(A, dtype)
    if A.ndim == 2 and np.array_equal(A, np.eye(*A.shape)):
        return f"np.eye({A.shape[0]}, {A.shape[1]}{dtype})"
    if 0 < np.count_nonzero(A) <= _MOST_READABLE and A.ndim == 2:
        places = np.nonzero(A)
        entries = f"{_array(A[places])}, {tuple(index.tolist() for index in places)}"
        return f"sparse.coo_array(({entries}), {A.shape}).toarray()"
    if A.size <= _LONGEST_LISTING // 3 and len(listed := _listed(A, dtype)) <= _LONGEST_LISTING:
        return listed
    little = A.astype(A.dtype.newbyteorder("<"))
    text = base64.b64encode(zlib.compress(little.tobytes(), 1 if A.size > 1e5 else 9)).decode()
    lines = "".join(f"    '{text[at : at + _LINE]}'\n" for at in range(0, len(text), _LINE))
    packed = f"zlib.decompress(base64.b64decode(\n{lines}))"
    return f"np.frombuffer({packed}, {little.dtype.str!r}).reshape{A.shape}.copy()"
