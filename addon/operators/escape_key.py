"""Notice Esc while an operator runs.

Blender reads no events until an operator returns, and Python cannot make it. So this asks the
system, through the libraries that Blender itself has loaded. Wayland has no way to ask.
"""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_char_p, c_int, c_long, c_size_t, c_uint, c_ulong, c_void_p
from functools import cache
from typing import Any

WasPressed = Callable[[], bool]


@contextmanager
def escape_key() -> Iterator[WasPressed | None]:
    """A function that tells whether Esc was pressed since its last call; None if there is none."""
    with ExitStack() as clean_up:
        try:
            if sys.platform == "win32":
                was_pressed = _on_windows()
            elif sys.platform == "darwin":
                was_pressed = _on_macos()
            else:
                was_pressed = _on_x11(clean_up)
        except (OSError, AttributeError):  # a library or a function is missing
            was_pressed = None
        yield was_pressed


class _WindowsMessage(ctypes.Structure):
    _fields_ = (
        ("window", c_void_p),
        ("kind", c_uint),
        ("key", c_size_t),
        ("rest", c_size_t * 4),
    )


def _on_windows() -> WasPressed | None:
    """Take the key messages of this thread's windows. Blender reads raw input, and misses nothing.

    Looking at the queue also keeps Windows from calling the program unresponsive.
    """
    peek = getattr(ctypes, "WinDLL")("user32").PeekMessageW  # noqa: B009
    message, key_down, remove, escape = _WindowsMessage(), 0x100, 1, 0x1B

    def was_pressed() -> bool:
        keys = set()
        while peek(byref(message), None, key_down, key_down, remove) and message.kind == key_down:
            keys.add(message.key)
        return escape in keys

    was_pressed()  # forget earlier presses
    return was_pressed


def _on_macos() -> WasPressed | None:
    """This sees only a key that is down at the moment."""
    library = ctypes.CDLL("/System/Library/Frameworks/CoreGraphics.framework/CoreGraphics")
    is_down, session, escape = library.CGEventSourceKeyState, 0, 53
    is_down.restype = ctypes.c_bool
    return lambda: bool(is_down(session, escape))


_X_KEY_PRESS, _X_KEY_PRESS_MASK, _X_ESCAPE = 2, 1, 0xFF1B
_X_ERROR_HANDLER = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)


@cache
def _xlib() -> Any:
    library = ctypes.CDLL("libX11.so.6")
    to = c_void_p  # any pointer
    signatures: dict[str, tuple[Any, ...]] = {
        "XOpenDisplay": (to, c_char_p),
        "XCloseDisplay": (c_int, to),
        "XSetErrorHandler": (to, to),
        "XDefaultRootWindow": (c_ulong, to),
        "XInternAtom": (c_ulong, to, c_char_p, c_int),
        "XGetWindowProperty": (c_int, to, c_ulong, c_ulong, c_long, c_long, c_int, c_ulong)
        + (to,) * 5,
        "XQueryTree": (c_int, to, c_ulong, to, to, to, to),
        "XFree": (c_int, to),
        "XSelectInput": (c_int, to, c_ulong, c_long),
        "XSync": (c_int, to, c_int),
        "XCheckTypedEvent": (c_int, to, c_int, to),
        "XLookupKeysym": (c_ulong, to, c_int),
    }
    for name, (result, *arguments) in signatures.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def _on_x11(clean_up: ExitStack) -> WasPressed | None:
    """Get a copy of the key presses in Blender's own windows, over a second connection."""
    if os.environ.get("WAYLAND_DISPLAY"):
        return None
    x = _xlib()
    if not (display := x.XOpenDisplay(None)):
        return None
    clean_up.callback(x.XCloseDisplay, display)
    # A window may close while it is looked at, and by default such an error ends the process.
    ignore = _X_ERROR_HANDLER(lambda *_: 0)
    before = x.XSetErrorHandler(ignore)
    try:
        root = x.XDefaultRootWindow(display)
        windows = _x_numbers(display, root, b"_NET_CLIENT_LIST") or _x_children(display, root)
        own = [w for w in windows if _x_numbers(display, w, b"_NET_WM_PID") == [os.getpid()]]
        for window in own:
            x.XSelectInput(display, window, _X_KEY_PRESS_MASK)
        x.XSync(display, False)
    finally:
        x.XSetErrorHandler(before)
    event = (c_long * 24)()

    def was_pressed() -> bool:
        keys = set()
        while x.XCheckTypedEvent(display, _X_KEY_PRESS, event):
            keys.add(x.XLookupKeysym(event, 0))
        return _X_ESCAPE in keys

    return was_pressed if own else None


def _x_numbers(display: int, window: int, name: bytes) -> list[int]:
    """A window's property that is a list of numbers; empty if there is none."""
    x, values = _xlib(), ctypes.POINTER(c_ulong)()
    kind, bits, count, left = c_ulong(), c_int(), c_ulong(), c_ulong()
    answers = map(byref, (kind, bits, count, left, values))
    x.XGetWindowProperty(display, window, x.XInternAtom(display, name, 0), 0, 4096, 0, 0, *answers)
    return _x_taken(values, count.value if bits.value == 32 else 0)


def _x_children(display: int, window: int) -> list[int]:
    values, count = ctypes.POINTER(c_ulong)(), c_uint()
    _xlib().XQueryTree(display, window, *map(byref, (c_ulong(), c_ulong(), values, count)))
    return _x_taken(values, count.value)


def _x_taken(values: Any, count: int) -> list[int]:
    """Copy an array that Xlib has allocated, and free it."""
    if not values:
        return []
    copied = list(values[:count])
    _xlib().XFree(values)
    return copied
