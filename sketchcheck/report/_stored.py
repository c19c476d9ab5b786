"""The JSON that users keep: reports and counterexamples.

Every version that was ever written must go on loading. A new field is ``optional``. For any
other change, raise the version, migrate older documents in ``parse``, and add a sample beside
those in properties/stored.
"""

import json
import math
import os
import re
import types
import typing
import zlib
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, Literal

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.evidence._optional import is_left_out
from sketchcheck.evidence._seeds import stream_key
from sketchcheck.judge._outcome import Counterexample
from sketchcheck.report._stored_arrays import decode_value, encode_value

FORMAT_VERSION = 1


class OtherFormat(InputError):
    """The file is JSON, but not of the kind that was asked for."""


def to_json(item: Any, *, indent: int | None = None, **summary: Any) -> str:
    header = {"format": _format_name(type(item)), "format_version": FORMAT_VERSION}
    document = _spelling_out_infinities(header | summary | _encode(item))
    return json.dumps(document, indent=indent, allow_nan=False)


def read_text(path: str | os.PathLike[str]) -> str:
    try:
        # A shell may have saved it as UTF-16, or with a byte order mark.
        raw = Path(path).read_bytes()
        return raw.decode(json.detect_encoding(raw))
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{os.fspath(path)} is not JSON: {error}") from error


def parse[Stored](text: str, kind: type[Stored], name: str) -> Stored:
    wanted = _format_name(kind)
    try:
        document = json.loads(text, object_hook=_restoring_infinities)
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{name} is not JSON: {error}") from error
    found = document.get("format") if isinstance(document, dict) else None
    if found != wanted:
        raise OtherFormat(f"{name} is not a {wanted}" + (f", but a {found!r}" if found else ""))
    if (version := document.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version!r}, and this release reads {FORMAT_VERSION}; "
            "a newer sketchcheck may read it"
        )
    try:
        item: Stored = _decode(document, kind)
    except KeyError as error:
        raise InputError(f"{name} is damaged: the field {error} is missing") from error
    except (ValueError, TypeError, AttributeError, OverflowError, zlib.error) as error:
        raise InputError(f"{name} is damaged: {error}") from error
    return item


def load_counterexample(source: str | os.PathLike[str]) -> Counterexample:
    """``source`` is a path, or the JSON itself."""
    if isinstance(source, str) and source.lstrip().startswith('{"'):
        return parse(source, Counterexample, "the text")
    return parse(read_text(source), Counterexample, os.fspath(source))


def file_name(stored: Counterexample) -> str:
    """The seed stream in it keeps one finding from overwriting another."""
    subject = stored.subject.replace("\\", "/").rpartition("/")[2]
    words = re.sub(r"[^A-Za-z0-9_]+", "-", f"{subject[-60:]}-{stored.claim[-60:]}").strip("-")
    return f"{words}-{stream_key(stored.subject, stored.seed_stream)[:10]}.json"


def _format_name(kind: type) -> str:
    return f"sketchcheck {kind.__name__.lower()}"


def _encode(item: Any) -> Any:
    if isinstance(item, Case):
        values = {name: encode_value(value) for name, value in item._fields.items()}
        # Pairs, since the order of the fields matters and tools may sort an object's keys.
        return {"about": item._about, "fields": list(map(list, values.items()))}
    if is_dataclass(item):
        present = (f.name for f in fields(item) if not is_left_out(f, getattr(item, f.name)))
        return {name: _encode(getattr(item, name)) for name in present}
    return [_encode(part) for part in item] if isinstance(item, list) else item


def _decode(stored: Any, kind: Any) -> Any:
    """Rebuild a value of the annotated type, and refuse anything else."""
    origin, parameters = typing.get_origin(kind), typing.get_args(kind)
    if kind is Case:
        values = {name: decode_value(value) for name, value in stored["fields"]}
        return Case(_decode(stored["about"], str), **values)
    if isinstance(kind, type) and is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        names = [f.name for f in fields(kind) if f.name in stored or not is_left_out(f)]
        return kind(**{name: _decode(stored[name], hints[name]) for name in names})
    if origin in (types.UnionType, typing.Union):
        return None if stored is None else _decode(stored, parameters[0])
    if origin is list and isinstance(stored, list):
        return [_decode(part, parameters[0]) for part in stored]
    if origin is dict and isinstance(stored, dict):
        return {key: _decode(part, parameters[1]) for key, part in stored.items()}
    if stored in parameters if origin is Literal else type(stored) is kind:
        return stored
    if kind is float and type(stored) is int:
        return float(stored)
    raise ValueError(f"{stored!r:.60} is not a {getattr(kind, '__name__', kind)}")


def _spelling_out_infinities(document: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(document, dict):
        return {key: _spelling_out_infinities(part) for key, part in document.items()}
    if isinstance(document, list):
        return [_spelling_out_infinities(part) for part in document]
    if isinstance(document, float) and not math.isfinite(document):
        return {"$float": str(document)}
    return document


def _restoring_infinities(document: dict[str, Any]) -> Any:
    return float(document["$float"]) if document.keys() == {"$float"} else document
