"""A small synthetic map, as .osm or GeoJSON. Shapes are given in metres east and north of `ORIGIN`."""

import json
from xml.sax.saxutils import quoteattr

from engine.core import geo

ORIGIN = (47.5, 16.4)


def box(east, north, wide=14, deep=9):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return [(east + x * wide / 2, north + y * deep / 2) for x, y in corners]


def hamlet():
    """Ten houses along a long lane, and a side street with a school, a shop, flats, a house and two sheds."""
    shapes = [
        ({"highway": "residential", "name": "Lange Gasse"}, [(0, 0), (200, 0), (420, 0)]),
        ({"highway": "residential", "name": "Schulweg"}, [(0, -130), (0, 0), (0, 130)]),
        ({"building": "school", "name": "Volksschule"}, box(-30, 100, 20, 30)),
        ({"building": "yes", "shop": "bakery"}, box(-20, 40)),
        ({"building": "apartments", "building:flats": "6"}, box(-25, -50, 14, 24)),
        ({"building": "yes"}, box(-20, -110, 9, 14)),
        ({"building": "garage"}, box(-40, -110, 8, 8)),
        ({"building": "yes"}, box(-40, 40, 4, 5)),
    ]
    for number in range(1, 11):
        tags = {"building": "house", "addr:street": "Lange Gasse", "addr:housenumber": str(number)}
        shapes.append((tags, box(110 + 30 * number, 18 if number % 2 else -18)))
    return shapes


def as_osm(shapes, origin=ORIGIN, sign=1, ways_first=False, more=""):
    ids, ways = {}, []
    for number, (tags, points) in enumerate(shapes, start=1):
        refs = "".join(f'<nd ref="{sign * ids.setdefault(point, len(ids) + 1)}"/>' for point in points)
        texts = "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())
        ways.append(f'<way id="{sign * number}">{refs}{texts}</way>')
    nodes = ['<node id="{}" lat="{}" lon="{}"/>'.format(sign * ids[at], *geo.offset(*origin, *at)) for at in ids]
    body = "\n".join(ways + nodes if ways_first else nodes + ways)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n{more}</osm>\n'.encode()


def as_geojson(shapes):
    features = []
    for number, (tags, points) in enumerate(shapes, start=1):
        line = [geo.offset(*ORIGIN, *point)[::-1] for point in points]
        closed = points[0] == points[-1]
        geometry = {"type": "Polygon", "coordinates": [line]} if closed else {"type": "LineString", "coordinates": line}
        features.append({"type": "Feature", "id": f"way/{number}", "properties": tags, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False, indent=1).encode()
