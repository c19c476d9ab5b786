"""HDF5 files through h5py: plain ones, and those of MATLAB 7.3, AnnData and 10x Genomics."""

import math
import posixpath
from collections.abc import Iterator
from typing import Any

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._folder import TENX_LAYOUT
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import quoted
from sketchcheck.io.binary import _arrays
from sketchcheck.io.binary._sparse_parts import are_sparse_parts, from_parts, shape_of_parts

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MATLAB_NUMBERS = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def is_hdf5(head: bytes) -> bool:
    """The signature may follow a block of the writer's own, as it does in MATLAB's files."""
    return any(head.startswith(_SIGNATURE, start) for start in (0, *(512 << n for n in range(11))))


def read_hdf5(source: Source, reading: Reading) -> Matrix:
    """One dataset, or one group that holds the parts of a sparse matrix."""
    reading.allow_only("an HDF5 file", "variable")
    h5py = _arrays.library("h5py", "an HDF5 file")
    with (
        source.seekable() as stream,
        _arrays.reporting_damage("HDF5 file"),
        h5py.File(stream, "r") as root,
    ):
        return _File(h5py, root, source, reading).matrix()


class _File:
    """Only hard links are ever opened, because any other may lead out of the file."""

    def __init__(self, h5py: Any, root: Any, source: Source, reading: Reading) -> None:
        self._h5py, self._root, self._source, self._reading = h5py, root, source, reading
        self._from_matlab = source.head.startswith(b"MATLAB")
        self._nodes = dict(self._variables(root, "", set()))

    def matrix(self) -> Matrix:
        name = self._choose()
        node = self._resolve(name)
        matrix = (
            self._sparse(node, name) if isinstance(node, self._h5py.Group) else self._dense(node)
        )
        # MATLAB stores booleans as bytes, and a zero matrix without any values.
        if (kind := _text(node.attrs.get("MATLAB_class"))) in ("logical", "double"):
            self._reading.stored_dtype = np.dtype(bool if kind == "logical" else float)
        return matrix

    def _dense(self, node: Any) -> Array:
        rows, columns = _arrays.matrix_shape(self._shape(node) or ())
        self._reading.stored_dtype = node.dtype
        values = _arrays.as_floating(self._read(node), self._reading)
        values = self._unpacked(values, node)
        return (values.T if self._is_matlab(node) else values).reshape(rows, columns)

    def _variables(self, group: Any, path: str, seen: set[Any]) -> Iterator[tuple[str, Any]]:
        """Each dataset, sparse matrix and link below a group, by its path."""
        is_sparse = "MATLAB_sparse" in group.attrs or are_sparse_parts(list(group))
        if is_sparse:
            yield path.rstrip("/") or "/", group
        for key in group:
            if key in ("#refs#", "#subsystem#"):  # MATLAB's store for cells and objects
                continue
            link = group.get(key, getlink=True)
            node = group[key] if isinstance(link, self._h5py.HardLink) else link
            if is_sparse and len(getattr(node, "shape", None) or ()) < 2:
                continue  # its parts, and the labels of its rows and columns
            if not isinstance(node, self._h5py.Group):
                yield path + key, node
            elif node.id not in seen:  # A group may hold itself.
                seen.add(node.id)
                yield from self._variables(node, f"{path}{key}/", seen)

    def _choose(self) -> str:
        """The path of the variable asked for, of AnnData's X, or of the only matrix."""
        # MATLAB's fields have the names that they have in older .mat files.
        separator = "." if self._from_matlab else "/"
        paths = {path.replace("/", separator): path for path in self._nodes}
        wanted = self._reading.options.variable
        if wanted is not None:
            wanted = (wanted.strip("/") or "/").replace("/", separator)
        elif "X" in self._nodes and self._is_anndata():
            wanted = "X"
            if others := [name for name in paths if name.startswith(("layers/", "raw/X"))]:
                self._reading.notices.append(
                    f"read 'X', and not {', '.join(map(quoted, others[:20]))} "
                    f"(else use {self._reading.how('variable', others[0])})"
                )
        else:
            self._refuse_guessing()
        if wanted in paths:
            shapes = {wanted: self._shape(self._resolve(paths[wanted]))}
        else:
            shapes = {name: self._shape(self._nodes[path]) for name, path in paths.items()}
        return paths[_arrays.choose(shapes, self._reading, wanted)]

    def _is_anndata(self) -> bool:
        """Older files do not say so themselves."""
        says_so = _text(self._root.attrs.get("encoding-type")) == "anndata"
        return says_so or {"obs", "var"} <= set(self._root)

    def _refuse_guessing(self) -> None:
        """Where the matrix that is meant may be out of reach, no other is taken for it."""
        for path, node in self._nodes.items():
            if self._target(path) is None:
                others = [quoted(name) for name, other in self._nodes.items() if self._shape(other)]
                advice = f"; to read another variable, name it: {', '.join(others[:20])}"
                raise InputError(f"{_not_followed(path)}{advice if others else ''}")
            # pandas stores the columns of each dtype apart, and out of order.
            table = node.parent.attrs if isinstance(node, self._h5py.Dataset) else {}
            if "pandas_type" in table and (table.get("nblocks", 1) > 1 or "table_type" in table):
                raise InputError("it holds a table in pandas' own layout; save it with to_parquet")

    def _target(self, path: str) -> Any:
        """What a path names, through one soft link at most, or None if that is not in the file."""
        node = self._nodes[path]
        if isinstance(node, self._h5py.SoftLink):
            target = posixpath.normpath(posixpath.join("/", posixpath.dirname(path), node.path))
            if any(other.startswith(f"{target[1:]}/") for other in self._nodes):
                return node  # a group, whose members are listed under their own paths
            node = self._nodes.get(target[1:])
        return None if isinstance(node, self._h5py.SoftLink | self._h5py.ExternalLink) else node

    def _resolve(self, path: str) -> Any:
        if (node := self._target(path)) is None:
            raise InputError(_not_followed(path))
        return node

    def _is_matlab(self, node: Any) -> bool:
        return self._from_matlab or "MATLAB_class" in node.attrs

    def _shape(self, node: Any) -> _arrays.Shape | None:
        """The shape that its writer meant, or None unless it holds numbers."""
        if not isinstance(node, self._h5py.Group | self._h5py.Dataset):
            return None
        # MATLAB stores text and objects as integers.
        if _text(node.attrs.get("MATLAB_class", "double")) not in _MATLAB_NUMBERS:
            return None
        if isinstance(node, self._h5py.Group):
            return self._announced_shape(node) or shape_of_parts(
                list(node), lambda name: self._read(self._member(node, name))
            )
        if node.shape is None or not (
            node.dtype.kind in _arrays.NUMERIC_KINDS or node.dtype.names == ("real", "imag")
        ):
            return None
        if node.attrs.get("MATLAB_empty"):  # Then the dataset holds the shape.
            return 0, 0
        return tuple(node.shape[::-1] if self._is_matlab(node) else node.shape)

    def _announced_shape(self, group: Any) -> _arrays.Shape | None:
        """The shape of a sparse matrix, for the formats that keep it in an attribute."""
        if "MATLAB_sparse" in group.attrs:
            return int(group.attrs["MATLAB_sparse"]), self._member(group, "jc").size - 1
        shape = group.attrs.get("shape", group.attrs.get("h5sparse_shape"))
        return None if shape is None else tuple(map(int, shape))

    def _sparse(self, group: Any, path: str) -> Matrix:
        stored = list(group)
        names = dict(zip(stored, stored, strict=True))
        keys = [key for key in ("encoding-type", "h5sparse_format", "format") if key in group.attrs]
        layout = _text(group.attrs[keys[0]]).removesuffix("_matrix") if keys else None
        if "MATLAB_sparse" in group.attrs:
            names, layout = {"data": "data", "indices": "ir", "indptr": "jc"}, "csc"
        elif "barcodes" in stored:
            layout = "csc"
            self._reading.notices.append(f"read {quoted(path)}, {TENX_LAYOUT}")
        if "data" in stored:
            _arrays.matrix_shape(self._shape(group) or (), self._member(group, "data").size)

        def part(name: str) -> Array:
            if names[name] not in stored:  # MATLAB leaves out the entries of a zero matrix.
                return np.empty(0, int)
            return self._read(self._member(group, names[name]))

        shape = self._announced_shape(group)
        return from_parts(names, part, self._reading, layout=layout, shape=shape)

    def _member(self, group: Any, name: str) -> Any:
        link = group.get(name, getlink=True)
        if link is None:
            raise InputError(f"the sparse matrix {quoted(group.name)} lacks its {name!r} array")
        if not isinstance(link, self._h5py.HardLink):
            raise InputError(_not_followed(posixpath.join(group.name, name)))
        return group[name]

    def _read(self, dataset: Any) -> Array:
        if dataset.external or dataset.is_virtual:
            raise InputError(
                f"{quoted(dataset.name)} is a link to numbers in other files, which is not "
                "followed; save them in one file"
            )
        largest = max(dataset.size, math.prod(dataset.chunks or ()))
        _limits.check_expansion(self._source.stored_size, largest * dataset.dtype.itemsize)
        properties = dataset.id.get_create_plist()
        for code, *_, name in map(properties.get_filter, range(properties.get_nfilters())):
            if not self._h5py.h5z.filter_avail(code):
                raise InputError(
                    f"{quoted(dataset.name)} needs the filter {quoted(_text(name) or str(code))}, "
                    "which h5py lacks; import hdf5plugin first, or save it with gzip"
                )
        if dataset.size and not dataset.id.get_storage_size():
            self._reading.notices.append(
                f"nothing was ever written to {quoted(dataset.name)}, so it holds its fill value"
            )
        values = np.asarray(dataset[()])
        if values.dtype.names == ("real", "imag"):
            real, imaginary = (
                _arrays.as_floating(values[p], self._reading) for p in ("real", "imag")
            )
            values = real.astype(np.result_type(real, np.complex64))
            values.imag = imaginary
        return values

    def _unpacked(self, values: Array, dataset: Any) -> Array:
        """netCDF marks missing values with a number, and may store values scaled and shifted."""
        for key in "_FillValue", "missing_value":
            if len(missing := np.argwhere(np.isin(values, dataset.attrs.get(key, [])))):
                place = ", ".join(str(index + 1) for index in missing[0])
                raise InputError(
                    f"the entry at ({place}), counting from 1, is missing: it is {key}"
                )
        if not {"scale_factor", "add_offset"} & set(dataset.attrs):
            return values
        self._reading.notices.append("its scale_factor and add_offset were applied")
        self._reading.stored_dtype = None
        scale, offset = dataset.attrs.get("scale_factor", 1), dataset.attrs.get("add_offset", 0)
        return np.asarray(values * scale + offset)


def _not_followed(path: str) -> str:
    return f"{quoted(path)} is a link, and no link that may lead out of the file is followed"


def _text(attribute: object) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)
