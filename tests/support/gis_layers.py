"""Draws feeders as GIS layers. A feature is its properties and its points, in metres from an
origin."""

import cmath
import json
import shutil
from collections import defaultdict
from functools import cache

import numpy as np
import pyogrio
import pyproj
import shapely

from support.random_cases import block

# For each system, a place where it is at home.
ORIGINS = {"EPSG:4326": (10.7, 59.9), "EPSG:32633": (17.2, 48.1), "EPSG:2263": (-73.9, 40.7)}
ORIGINS["EPSG:3857"] = ORIGINS["EPSG:4326"]
DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".gdb": "OpenFileGDB"}


def line(id_, *points, **properties):
    return {"id": id_, **properties}, list(points)


def point(place, **properties):
    return properties, [place]


@cache
def _projection(crs):
    longitude, latitude = ORIGINS[crs]
    local = f"+proj=aeqd +lon_0={longitude} +lat_0={latitude} +ellps=WGS84"
    return pyproj.Transformer.from_crs(local, crs, always_xy=True).transform


def shapes_in(features, crs):
    project = _projection(crs)
    flat = [
        (shapely.Point if len(places) == 1 else shapely.LineString)(
            [(z.real, z.imag) for z in places]
        )
        for _, places in features
    ]
    return shapely.transform(flat, lambda xy: np.column_stack(project(*xy.T)))


def geojson(features, crs="EPSG:4326"):
    drawn = zip(features, shapes_in(features, crs), strict=True)
    document = {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
            for (properties, _), shape in drawn
        ],
    }
    if crs != "EPSG:4326":
        name = f"urn:ogc:def:crs:{crs.replace(':', '::')}"
        document["crs"] = {"type": "name", "properties": {"name": name}}
    return json.dumps(document)


def write_layer(path, name, features, crs):
    names = list(dict.fromkeys(key for properties, _ in features for key in properties))
    columns = []
    for key in names:
        values = [properties.get(key) for properties, _ in features]
        is_text = any(isinstance(value, str) for value in values)
        columns.append(np.array(values, dtype=object if is_text else float))
    shapes = shapes_in(features, crs)
    file = path.with_stem(name) if path.suffix == ".shp" else path
    pyogrio.raw.write(
        str(file),
        shapely.to_wkb(shapes),
        columns,
        names,
        layer=name,
        driver=DRIVERS[path.suffix],
        geometry_type=shapes[0].geom_type,
        crs=crs,
    )


def write_layers(folder, suffix, features, crs):
    """Gives what to import. A zip holds a geodatabase, and a folder shapefiles."""
    folder.mkdir(exist_ok=True)
    path = folder / f"net{suffix.removesuffix('.zip')}"
    if suffix == ".geojson":
        path.write_text(geojson(features, crs))
        return path
    write_layer(path, "lines", [f for f in features if len(f[1]) > 1], crs)
    write_layer(path, "points", [f for f in features if len(f[1]) == 1], crs)
    if suffix.endswith(".zip"):
        return shutil.make_archive(str(path), "zip", folder, path.name)
    return folder if suffix == ".shp" else path


def random_drawing(rng, size, gap=0.3):
    """The features of a random feeder, and its own text. Each line has 0.1 faults a km and year."""
    place, heading, parent, children = {0: 0j}, {0: 1}, {}, defaultdict(list)
    for node in range(1, size):
        above = rng.choice(
            [n for n in range(max(1, node - 4), node) if len(children[n]) < 3] or [node - 1]
        )
        turn = (0.0, 1.2, -1.2)[len(children[above])] + rng.uniform(-0.2, 0.2)
        heading[node] = heading[above] * cmath.exp(1j * turn)
        place[node], parent[node] = place[above] + heading[node] * rng.uniform(300, 2000), above
        children[above].append(node)

    def near(z):
        return z + cmath.rect(rng.uniform(0, gap), rng.uniform(0, 7)) * (rng.random() < 0.5)

    features, rows, devices, runs = [point(0j, device="source")], [], [], {}
    for node, above in parent.items():
        goes_on = above and children[above][0] == node and rng.random() < 0.6
        runs[node] = runs[above] if goes_on else [near(place[above]) if above else 0j]
        start = runs[node][-1]
        runs[node].append(place[node])
        kw, customers = rng.randint(1, 300), rng.randint(1, 40)
        features.append(point(near(place[node]), load_kw=kw, customers=customers))
        km = abs(place[node] - start) / 1000
        rows.append(f"{node} {above or 'source'} {km} {kw} {customers}")
        if above and rng.random() < 0.5:
            kind = rng.choice(["switch", "fuse", "recloser"])
            along = (place[node] - start) / abs(place[node] - start)
            features.append(point(start + 0.65 * along, device=kind))
            devices.append(f"{kind} {node}")
    for number, run in enumerate({id(run): run for run in runs.values()}.values()):
        features.append(line(f"L{number}", *run[:: rng.choice([1, -1])]))
    leaves, ties = [node for node in parent if not children[node]], ""
    if len(leaves) > 1 and rng.random() < 0.7:
        one, other = rng.sample(leaves, 2)
        middle = (place[one] + place[other]) / 2 + 150j
        features += [
            line("T", place[one], middle, place[other]),
            point(middle, device="switch", status="open"),
        ]
        rows += [f"t{n} {n} {abs(middle - place[n]) / 1000} - -" for n in (one, other)]
        ties = f"tie t{one} to t{other}\n"
    text = block("sections", ["id from length[km] load[kW] customers", *rows])
    return rng.sample(features, len(features)), text + ties + block("fixed", devices)
