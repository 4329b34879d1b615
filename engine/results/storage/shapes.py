"""The shapes that a stored value can have, each with its way into JSON and back."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from scenarios.network import Mention, Message, name_some


class NewerError(Exception):
    """The file holds something, named by the argument, that this release has never heard of."""


class Shape:
    """How a value is written to a study file and read back. Subclasses handle compound values.

    Numbers, text and None are stored as they are, tuples as lists, and arrays as members of the
    zip.

    A message that names settings is stored as its parts.
    """

    def write(self, value: Any, archive: zipfile.ZipFile) -> Any:
        if isinstance(value, tuple | list):
            return [self.write(each, archive) for each in value]
        return None if value is None else self._write(value, archive)

    def read(self, stored: Any, archive: zipfile.ZipFile) -> Any:
        if isinstance(stored, list):
            return tuple(self.read(each, archive) for each in stored)
        return None if stored is None else self._read(stored, archive)

    def _write(self, value: Any, archive: zipfile.ZipFile) -> Any:
        if isinstance(value, Message) and value.mentions:
            return {"message": value.parts}
        if not isinstance(value, np.ndarray):
            return value.item() if isinstance(value, np.generic) else value
        name = f"arrays/{len(archive.infolist())}.npy"
        with archive.open(name, "w", force_zip64=True) as stream:
            np.lib.format.write_array(stream, value, allow_pickle=False)
        return {"array": name}

    def _read(self, stored: Any, archive: zipfile.ZipFile) -> Any:
        if not isinstance(stored, dict):
            return stored
        refuse_unknown(stored, ["array", "message"])
        if "message" in stored:
            parts = stored["message"]
            return Message(*(p if isinstance(p, str) else Mention(*map(str, p)) for p in parts))
        return np.load(io.BytesIO(archive.read(stored["array"])), allow_pickle=False)


class Choice(Shape):
    """A word from a fixed set. An unknown word means that a newer release wrote the file."""

    def __init__(self, words: Iterable[str]) -> None:
        self.words = {str(word): word for word in words}

    def _read(self, stored: Any, archive: zipfile.ZipFile) -> Any:
        refuse_unknown([stored], self.words)
        return self.words[stored]


class Record(Shape):
    """An object as a JSON object, with ``plain`` keys and keys of other shapes.

    A key holds the attribute of the same name, unless ``attributes`` gives another. A key that a
    file lacks takes the attribute's default.
    """

    def __init__(
        self, kind: type, plain: str, attributes: Mapping[str, str] | None = None, **shapes: Shape
    ) -> None:
        self.kind, self.shapes = kind, dict.fromkeys(plain.split(), Shape()) | shapes
        self.attributes = {key: key for key in self.shapes} | dict(attributes or {})

    def _write(self, value: Any, archive: zipfile.ZipFile) -> Any:
        return {
            key: shape.write(getattr(value, self.attributes[key]), archive)
            for key, shape in self.shapes.items()
        }

    def _read(self, stored: Any, archive: zipfile.ZipFile) -> Any:
        refuse_unknown(stored.keys(), self.shapes)
        parts = {self.attributes[k]: self.shapes[k].read(v, archive) for k, v in stored.items()}
        for name, value in parts.items():
            if not _is_a(value, self._types[name]):
                raise TypeError(f"{name} is no {self._types[name]}")
        return self.kind(**parts)

    @cached_property
    def _types(self) -> dict[str, Any]:
        """A study's ``source`` is stored in a form of its own, which ``Either`` checks."""
        return get_type_hints(self.kind) | {"source": object}


class Either(Shape):
    """One of several records, under a single key that says which; or else a message."""

    def __init__(self, **records: Record) -> None:
        self.records = records

    def _write(self, value: Any, archive: zipfile.ZipFile) -> Any:
        for key, record in self.records.items():
            if isinstance(value, record.kind):
                return {key: record.write(value, archive)}
        return super()._write(value, archive)

    def _read(self, stored: Any, archive: zipfile.ZipFile) -> Any:
        if isinstance(stored, str) or "message" in stored:
            return super()._read(stored, archive)
        refuse_unknown(stored.keys(), self.records)
        [(key, record)] = stored.items()
        return self.records[key].read(record, archive)


def _is_a(value: Any, declared: Any) -> bool:
    """Whether a value that was read has the type that its attribute declares."""
    kind, inner = get_origin(declared) or declared, get_args(declared)
    if kind in (Union, UnionType):
        return any(_is_a(value, each) for each in inner)
    if kind is tuple:
        if not isinstance(value, tuple):
            return False
        each = inner[:1] * len(value) if inner[-1] is Ellipsis else inner
        return len(each) == len(value) and all(map(_is_a, value, each, strict=True))
    if kind is np.ndarray:
        return isinstance(value, np.ndarray) and value.dtype.kind in "biufM"
    if hasattr(kind, "__value__"):  # NumPy's newer releases declare NDArray as an alias.
        return _is_a(value, kind.__value__)
    if kind is int and isinstance(value, float):  # as released versions stored a typed count
        return value.is_integer()
    return isinstance(value, (int, float) if kind is float else kind)


def refuse_unknown(found: Iterable[str], known: Iterable[str]) -> None:
    """Raise NewerError if ``found`` has any name that is not ``known``."""
    if unknown := sorted(set(found) - set(known)):
        raise NewerError(name_some(str(name)[:40] for name in unknown))
