"""The errors that geometry raises, and the guard against oversized jobs."""

from collections.abc import Iterable

MAX_FACES = 20_000_000


class GeometryError(ValueError):
    """The input has no meaning for the operation. The message gives the cause and the way out."""


class TooLargeError(GeometryError):
    """The result would exceed the size limit. Raised before the result is allocated."""


class PlacedError(GeometryError):
    """An operation has failed at a `place` (x, y, z), which the message leaves to its reader."""

    def __init__(self, message: str, place: Iterable[float]) -> None:
        super().__init__(message)
        self.place = tuple(place)


def check_size(
    count: int, limit: int = MAX_FACES, what: str = "faces", remedy: str = "use fewer levels"
) -> None:
    """Raise `TooLargeError` if `count` elements are more than `limit`."""
    if count > limit:
        raise TooLargeError(
            f"the result would have {count:,} {what}, above the limit of {limit:,}; "
            f"{remedy} or raise the limit"
        )
