"""Small patch files of our own, one for each format."""

OBJ = """\
# A quarter circle and a saddle
o Arc
v 1 0 0
v 1 1 0 0.7071067811865476
v 0 1 0
cstype rat bezier
deg 2
curv 0 1 -3 -2 -1
parm u 0 1
end
o Saddle
v 0 0 0
v 1 0 0
v 2 0 0
v 0 3 0
v 1 3 3
v 2 3 6
cstype bspline
deg 2 1
surf 0 2 0 3 4 5 6 \\
  7 8 9
parm u 0 0 0 2 2 2
parm v 0 0 3 3
end
"""
# The same saddle, z = x y, as in the OBJ.
BPT = "1\n1 2\n0 0 0\n1 0 0\n2 0 0\n0 3 0\n1 3 3\n2 3 6\n"
NEWELL = "".join(
    [
        f"1\n{','.join(map(str, range(1, 17)))}\n16\n",
        *(f"{x / 2},{y},{x * y / 2}\n" for y in range(4) for x in range(4)),
    ]
)
SAMPLES = {".obj": OBJ, ".bpt": BPT, ".newell": NEWELL}


def write(folder, suffix, content=None, name="sample"):
    """Save the sample of that format, or other text or bytes, and return the path."""
    content = SAMPLES[suffix] if content is None else content
    path = folder / f"{name}{suffix}"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
