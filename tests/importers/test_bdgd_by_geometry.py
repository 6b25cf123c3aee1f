"""The public BDGD sample, stripped of its bus columns, beside the same read by them."""

import json

import pytest
import shapely

import toolkit
from support.paths import PUBLIC, needs_public_files
from toolkit.importers.formats.gis.datasets import open_layers

SAMPLE = PUBLIC / "bdgd/one_feeder.gdb.zip"
ELEVEN_METRES = 1e-4
KINDS = {"19": "switch", "22": "fuse", "29": "breaker", "32": "recloser"}


def stripped(layers):
    """Code 57 is left out: those six are bypasses of regulators, or lead to capacitors."""
    features = []
    for name in ("SSDMT", "UNSEMT", "UNTRMT"):
        layer = layers[name]
        for row, shape in enumerate(layer.shapes):
            cell = {column: values[row] for column, values in layer.columns.items()}
            properties = {"id": cell["COD_ID"]}
            if name == "SSDMT":
                properties["length_m"] = cell["COMP"]
            elif name == "UNTRMT":
                properties["customers"] = 1
            elif kind := KINDS.get(cell["TIP_UNID"]):
                properties["device"] = (
                    "switch" if (kind, cell["CAP_ELO"]) == ("fuse", "LAM") else kind
                )
                properties["status"] = "open" if cell["P_N_OPE"] == "A" else "closed"
            features.append(
                {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
            )
    return json.dumps({"type": "FeatureCollection", "features": features})


def draw_apart(layer, moved, staying):
    """Two runs of line touch at a pole where their PACs differ, and the file has no device."""
    rows = {id_: row for row, id_ in enumerate(layer.columns["COD_ID"])}
    others = shapely.get_coordinates(layer.shapes[[rows[id_] for id_ in staying]])
    for row in map(rows.get, moved):
        points = shapely.get_coordinates(layer.shapes[row])
        points[(points[:, None] == others).all(axis=2).any(axis=1)] += 5e-5
        layer.shapes[row] = shapely.LineString(points)


def ways_up(feeder, lines):
    """For each line, the line above it and the devices between them."""
    devices, ways = feeder.placements["existing"].devices, {}
    for line in lines:
        id_, between = line, []
        while id_ is not None and (id_ == line or id_ not in lines):
            between += [devices[id_]] if id_ in devices else []
            id_ = feeder.sections[id_].parent
        ways[line] = id_, between
    return ways


@needs_public_files
def test_geometry_alone_gives_the_same_network_but_where_the_data_disagree(cli, write):
    with open_layers(SAMPLE) as stored:
        layers = {layer.name: layer.read() for layer in stored}
    assert cli("import", SAMPLE, "-o", "a.feeder").status == 0
    assert (
        "one of 2 loops"
        in cli("import", write("b.geojson", stripped(layers)), "-o", "b.feeder").err
    )
    draw_apart(layers["SSDMT"], {"1703", "1704"}, {"1222"})
    draw_apart(layers["SSDMT"], {"374", "1709"}, {"1168"})
    ran = cli("import", write("b.geojson", stripped(layers)), "-o", "b.feeder")
    assert ran.status == 0, ran.err
    by_bus, drawn = toolkit.load_feeder("a.feeder"), toolkit.load_feeder("b.feeder")
    lines = dict(zip(layers["SSDMT"].columns["COD_ID"], layers["SSDMT"].shapes, strict=True))
    ours, theirs = ways_up(drawn, lines), ways_up(by_bus, lines)
    assert drawn.length_km == pytest.approx(by_bus.length_km)
    assert {tie.ends for tie in drawn.ties} == {tie.ends for tie in by_bus.ties}

    def is_drawn_elsewhere(line):
        return theirs[line][0] and lines[line].distance(lines[theirs[line][0]]) > ELEVEN_METRES

    misnamed = set(filter(is_drawn_elsewhere, lines))
    assert len(misnamed) == 14
    # One switch is right on a junction, and not on the line that branches off there.
    assert {line for line in lines if ours[line] != theirs[line]} == misnamed | {"213", "421"}
    assert "23 devices right on a junction" in ran.err
    assert (drawn.customers, "TR_USINA at" in ran.out) == (len(layers["UNTRMT"]) - 1, True)
