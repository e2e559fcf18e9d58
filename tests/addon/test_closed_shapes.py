"""A bottle, a wing and a hull from curves: each is one valid solid after a section has moved."""

import bpy
import numpy as np
import pytest

from tests.support import cascade
from tests.support.exports import Export, modify
from tests.support.objects import evaluated, select
from tests.window import sections

ops = bpy.ops.patchsmith


def made(tool, *curves, **options):
    select(*curves)
    getattr(ops, tool)(modifier=True, follow=True, face_outward=True, **options)
    return bpy.context.object


def fill_row(net, is_in_row):
    for vertex in net.data.vertices:
        vertex.select = is_in_row(net.matrix_world @ vertex.co)
    fill = made("fill", net)
    net.data.vertices.foreach_set("select", [False] * len(net.data.vertices))
    return fill


def shown_volume(objects):
    bpy.context.view_layer.update()
    volume = 0.0
    for obj in objects:
        (data := evaluated(obj)).transform(obj.matrix_world)
        points = np.array([vertex.co for vertex in data.vertices])
        volume += np.linalg.det(points[[t.vertices[:] for t in data.loop_triangles]]).sum() / 6
    return volume


def exported_after_a_move(section, objects, tmp_path, capfd):
    assert "Warning" not in "".join(capfd.readouterr())
    before = shown_volume(objects)
    section.scale *= 1.1
    after = shown_volume(objects)
    assert after > 1.01 * before > 0
    select(*objects)
    (result := Export(tmp_path, capfd, sew=True)).check(1, after, rel=0.01)
    assert "0 open shells" in result.report
    return result


def test_a_bottle_with_a_handle(tmp_path, capfd):
    body = made("loft", *(rings := sections.bottle()), cap=True)
    modify(body, "BOOLEAN", operation="UNION", object=made("sweep", *sections.handle(), cap=True))
    result = exported_after_a_move(rings[2], [body], tmp_path, capfd)
    assert cascade.kinds(result.shape)["Plane"] == 2


def test_a_wing_with_a_sharp_trailing_edge(tmp_path, capfd):
    wing = made("loft", *(ribs := sections.wing()))
    result = exported_after_a_move(ribs[0], [wing, made("fill", wing)], tmp_path, capfd)
    assert result.bounds[:, 1] == pytest.approx((0, 4), abs=1e-5)


@pytest.mark.parametrize("way", ["both halves", "mirror", "mirror and rows"])
def test_a_hull_with_a_flat_transom_and_deck(way, tmp_path, capfd):
    hull = made("loft", *(frames := sections.hull(half=way != "both halves")))
    if way != "both halves":
        modify(hull, "MIRROR", use_axis=(False, True, False))
    if way == "both halves":
        transom = made("fill", frames[0])
    else:
        transom = fill_row(hull, lambda point: abs(point.x) < 1e-5)
    if way == "mirror and rows":
        deck = fill_row(hull, lambda point: abs(point.z) < 1e-5)
    else:
        deck = made("fill", hull, transom)
    result = exported_after_a_move(frames[1], [hull, transom, deck], tmp_path, capfd)
    assert cascade.kinds(result.shape)["Plane"] >= 2
