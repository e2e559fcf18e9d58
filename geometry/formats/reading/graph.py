"""Following the references between a file's entities, which may be broken, cyclic or very deep."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar, cast

from ...errors import GeometryError, TooLargeError
from ...model.part import MAX_INSTANCES, Part, distinct_parts
from ...progress import checkpoint

MAX_DEPTH = 100
_NAMED = 5  # of each kind of loss, so many entities are named
_Method = TypeVar("_Method", bound=Callable[..., Any])


class BrokenFileError(GeometryError):
    """The file breaks the rules of its format, so that nothing in it can be trusted."""


class Graph:
    """The numbered entities of a file, and a record of those that were left out."""

    def __init__(self) -> None:
        self._path: list[tuple[object, int]] = []
        self._losses: dict[str, dict[str, None]] = {}
        self._visits = 0

    def label(self, number: int) -> str:
        """What messages call an entity."""
        return f"line {number}"

    def follow(self, build: Callable[..., Any], reader: object, number: int, *rest: Any) -> Any:
        """`build(reader, number, *rest)`, with errors that name the entity.

        A builder unpacks its entity's parameters without checking them. Whatever Python raises
        for too few, or for one of the wrong type, becomes a `BrokenFileError` here.
        """
        if (build, number) in self._path:
            raise BrokenFileError(f"{self.label(number)} refers back to itself")
        if len(self._path) >= MAX_DEPTH:
            raise TooLargeError(
                f"{self.label(number)} lies over {MAX_DEPTH} references deep, the limit"
            )
        self._visits += 1
        if not self._visits % 512:
            checkpoint()
        self._path.append((build, number))
        try:
            return build(reader, number, *rest)
        except GeometryError:
            raise
        except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
            raise BrokenFileError(f"{self.label(number)} has wrong parameters") from error
        finally:
            self._path.pop()

    def lose(self, number: int, reason: str) -> None:
        """Record that an entity was left out."""
        self._losses.setdefault(reason, {})[self.label(number)] = None

    @contextmanager
    def skipping(self, number: int) -> Iterator[None]:
        """Leave the entity out if its geometry is impossible or unknown."""
        try:
            yield
        except (BrokenFileError, TooLargeError):
            raise
        except GeometryError as error:
            self.lose(number, str(error))

    def losses(self) -> list[str]:
        """One message for each reason."""
        messages = []
        for reason, labels in self._losses.items():
            more = f" and {len(labels) - _NAMED:,} more" * (len(labels) > _NAMED)
            messages.append(f"left out {', '.join(list(labels)[:_NAMED])}{more}: {reason}")
        return messages

    def checked(self, roots: Sequence[Part], warn: Callable[[str], object]) -> list[Part]:
        """The parts. Raises `GeometryError` if there are none, or too many instances."""
        if not roots:
            raise GeometryError(
                "; ".join(["it has no solid, surface or curve", *self.losses()[:3]])
            )
        depths: dict[Part, int] = {}
        for part in distinct_parts(roots):
            depths[part] = 1 + max((depths[child.part] for child in part.children), default=0)
        if max(depths.values()) > MAX_DEPTH:
            raise TooLargeError(f"its assemblies nest over {MAX_DEPTH} deep, which is the limit")
        if instance_count(roots) > MAX_INSTANCES:
            raise TooLargeError(
                f"it has over {MAX_INSTANCES:,} instances, which is the limit; save a sub-assembly"
            )
        for message in self.losses():
            warn(message)
        return list(roots)


def instance_count(roots: Sequence[Part]) -> int:
    """The number of parts and sub-assemblies, with each use counted."""
    sizes: dict[Part, int] = {}
    for part in distinct_parts(roots):
        sizes[part] = 1 + sum(sizes[child.part] for child in part.children)
    return sum(sizes[part] for part in roots)


def guarded(build: _Method) -> _Method:
    """Run a method on an entity's number through `Graph.follow` of `self.file`."""

    @wraps(build)
    def method(self: Any, number: int, *rest: Any) -> Any:
        return self.file.follow(build, self, number, *rest)

    return cast(_Method, method)


def built_once(build: _Method) -> _Method:
    """`guarded`, with the result for each entity kept in `self.built`."""

    @wraps(build)
    def method(self: Any, number: int) -> Any:
        if (key := (build, number)) not in self.built:
            self.built[key] = self.file.follow(build, self, number)
        return self.built[key]

    return cast(_Method, method)
