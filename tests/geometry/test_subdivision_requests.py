"""Refusals, notes and mending."""

from typing import get_type_hints

import numpy as np
import pytest

from patchsmith.geometry import (
    SCHEMES,
    Attribute,
    GeometryError,
    Mesh,
    Subdivider,
    TooLargeError,
    count_faces,
    subdivide,
)
from patchsmith.geometry.subdivision.options import Keywords, Options
from tests.support import meshes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "lop"}, "'lop'; expected 'catmull_clark' or"),
        ({"levels": -1}, "levels is -1"),
        ({"levels": 1.5}, "levels is 1.5"),
        ({"boundary": "round"}, "'round'; expected 'smooth' or"),
        ({"limt": True}, "'limt' is not an option"),
        ({"crease_angle": float("nan")}, "crease_angle is nan"),
        ({"tension": 4}, "tension is 4"),
        ({"faces": [0, 1]}, "expected 6 booleans"),
        ({"scheme": "midedge", "faces": np.arange(6) < 2}, "cannot refine only some faces"),
    ],
)
def test_a_wrong_request_is_explained(options, message):
    with pytest.raises(GeometryError, match=message):
        subdivide(meshes.cube(), **options)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_oversized_job_is_refused_with_its_count(scheme):
    count = count_faces(meshes.cube(), scheme, 40)
    with pytest.raises(TooLargeError, match=f"{count:,} faces"):
        subdivide(meshes.cube(), scheme, 40)
    wire = Mesh.from_faces([(0, 0, 0), (1, 0, 0)], [], [(0, 1)])
    with pytest.raises(TooLargeError, match="loose edges"):
        subdivide(wire, scheme, 60)


@pytest.mark.parametrize(
    ("scheme", "options", "note"),
    [
        ("loop", {}, "6 faces were triangulated"),
        ("sqrt3", {}, "no semi-sharp creases"),
        ("doo_sabin", {}, "cannot honour creases"),
        ("midedge", {"limit": True}, "no limit positions"),
        ("kobbelt", {"max_angle": 0.1}, "does not refine adaptively"),
        ("sqrt3", {"through_vertices": True}, "only Catmull-Clark and Loop"),
    ],
)
def test_notes_name_changed_input_and_unsupported_options(scheme, options, note):
    mesh = meshes.creased(meshes.cube(), {(0, 1): 1.5})
    assert any(note in text for text in Subdivider(mesh, scheme, 1, **options).notes)


def test_a_face_that_repeats_a_vertex_is_pinched_apart():
    points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (-1, 0, 0), (-1, -1, 0), (0, 0, 1)]
    mesh = Mesh.from_faces(points, [(0, 1, 2, 0, 3, 4), (0, 5, 5)])
    mesh = mesh.replace(attributes={"number": Attribute("corner", np.arange(9))})
    subdivider = Subdivider(mesh, levels=0)
    result = subdivider.result()
    result.validate()
    assert sorted(result.faces.tolist()) == [[0, 1, 2], [0, 3, 4]]
    assert sorted(result.attributes["number"].values) == list(range(6))
    assert result.edges[result.topology.edge_face_count == 0].tolist() == [[0, 5]]
    assert subdivider.notes == ("the mesh was mended first: face 0 uses a vertex twice",)


def test_the_typed_keywords_list_every_option():
    assert get_type_hints(Keywords) == get_type_hints(Options)
