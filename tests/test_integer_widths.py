"""No array takes its integer width from the platform.

On Windows, numpy 1.x makes 32-bit integers by default, so code that is right on Linux overflows
there. This reads the source for the calls that choose such a default. It knows only what a call
itself shows: sums of a variable, or arithmetic on booleans, are beyond it.
"""

import ast

import pytest

from tools import package

WIDE = "dtype=np.int64 (np.int32 if it cannot overflow, float for floats)"
PLATFORM_TYPES = {"int", "'int'", "np.int_", "np.uint", "np.long", "np.ulong"}
# The position of the dtype among the arguments of each numpy function that takes one.
DTYPE_PLACE = {"array": 1, "asarray": 1, "ascontiguousarray": 1, "fromiter": 1, "indices": 1}
DTYPE_PLACE |= {"zeros": 1, "ones": 1, "empty": 1, "full": 2, "arange": 3}
DTYPE_PLACE |= {"sum": 2, "prod": 2, "cumsum": 2, "cumprod": 2}


def kind(node):
    """`int`, `float` or `bool` if the expression shows that it holds these, or else None."""
    match node:
        case ast.Constant(value):
            return type(value)
        case ast.Compare() | ast.UnaryOp(ast.Not()):
            return bool
        case ast.UnaryOp(_, inner) | ast.Starred(inner) | ast.ListComp(inner):
            return kind(inner)
        case ast.BinOp(_, ast.Div()) | ast.Attribute(_, "pi"):
            return float
        case ast.Call(ast.Name("len" | "int" | "range")) | ast.Attribute(_, "shape"):
            return int
        case ast.BinOp(left, _, right) | ast.IfExp(_, left, right):
            return common_kind([left, right])
        case ast.List(items) | ast.Tuple(items):
            return common_kind(items)
    return None


def common_kind(nodes):
    kinds = set(map(kind, nodes))
    return float if float in kinds else kinds.pop() if len(kinds) == 1 else None


def advice(call):
    """What to write instead, if the call leaves an integer width to the platform."""
    if not isinstance(call.func, ast.Attribute):
        return None
    name, owner = call.func.attr, call.func.value
    is_function = ast.unparse(owner) == "np"
    values = call.args if is_function else [owner, *call.args]
    options = {keyword.arg: keyword.value for keyword in call.keywords}
    place = 1 if name in ("astype", "view") else DTYPE_PLACE.get(name, len(values))
    if dtype := options.get("dtype", values[place] if place < len(values) else None):
        is_vague = ast.unparse(dtype) in PLATFORM_TYPES
        return f"write np.int64 or np.int32 for {ast.unparse(dtype)}" if is_vague else None
    match name, is_function:
        case ("arange", True) if common_kind(values) is not float:
            return f"add {WIDE}, or use index_range"
        case ("cumsum" | "cumprod" | "prod", _) if not (
            ast.unparse(owner) == "math" or "out" in options or kind(values[0]) is float
        ):
            return f"add {WIDE}" + ", or use math.prod" * (name == "prod")
        case ("sum", _) if kind(values[0]) in (bool, int) and (values[1:] or "axis" in options):
            return f"add {WIDE}, or use np.count_nonzero"
        case ("array" | "asarray" | "ascontiguousarray", True) if kind(values[0]) is int:
            return f"add {WIDE}"
        case ("full", True) if common_kind(values[1:]) is int:
            return f"add {WIDE}"
        case ("indices", True):
            return f"add {WIDE}"
        case ("tile" | "repeat", True) if kind(values[0]) is int:
            return "give it np.array(..., dtype=np.int64), or floats"
        case ("where", True) if common_kind(values[1:]) is int:
            return "write both numbers as floats, or add .astype(np.int64)"
    return None


def faults(source):
    """Each call that needs a change, and the change. A result that is cast at once needs none."""
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    cast = {call.func.value for call in calls if getattr(call.func, "attr", "") == "astype"}
    exempt = {
        call for call in cast.intersection(calls) if getattr(call.func, "attr", "") == "where"
    }
    return [(call, text) for call in calls if call not in exempt and (text := advice(call))]


def test_no_array_takes_its_integer_width_from_the_platform():
    found = [
        f"{path.relative_to(package.ROOT)}:{call.lineno}: {ast.unparse(call)[:60]}: {text}"
        for folder in ("geometry", "addon")
        for path in sorted((package.ROOT / folder).rglob("*.py"))
        for call, text in faults(path.read_text(encoding="utf-8"))
    ]
    assert not found, "These integers are 32 bits wide on Windows:\n" + "\n".join(found)


@pytest.mark.parametrize(
    ("vague", "exact"),
    [
        ("np.arange(n)", "np.arange(n, dtype=np.int64)"),
        ("np.arange(0, n, 2)", "np.arange(0, n, 0.5)"),
        ("x.astype(int)", "x.astype(np.intp)"),
        ("np.zeros(n, int)", "np.zeros(n, np.int32)"),
        ("np.linspace(0, n, dtype=np.int_)", "isinstance(n, int)"),
        ("flags.cumsum()", "flags.cumsum(dtype=np.int32)"),
        ("np.cumsum(counts)", "np.cumsum(counts, out=start)"),
        ("np.prod(shape)", "math.prod(shape)"),
        ("(x > 0).sum(axis=1)", "(x * y).sum(axis=1)"),
        ("np.array([[0, 1], [-1, 0]])", "np.array([[0.0, 1], [-1, 0]])"),
        ("np.array([len(x) - 1 for x in xs])", "np.array([x.area for x in xs])"),
        ("np.full(n, -1)", "np.full(n, True)"),
        ("np.tile([1, -1], n)", "np.tile(signs, n)"),
        ("np.where(flags, 1, -1)", "np.where(flags, 1, -1).astype(np.int32)"),
    ],
)
def test_the_check_tells_a_default_width_from_a_stated_one(vague, exact):
    assert len(faults(vague)) == 1
    assert faults(exact) == []
