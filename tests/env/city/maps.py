"""Small maps, drawn in metres from the south-west corner of a 200 m square."""

import numpy as np

from cf_handover_env.inputs.geo.projection import degrees_at

CENTER = (48.0, 11.0)
AREA_M = 200


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


class Drawing:
    """Points at one place are one node. With ``sign=-1`` the ids are an editor's."""

    def __init__(self, sign=1):
        self.sign, self.ids, self.node_tags, self.ways, self.relations = sign, {}, {}, [], []

    def node(self, point, **tags):
        self.node_tags.setdefault(point, {}).update(tags)
        return self.ids.setdefault(point, self.sign * (len(self.ids) + 1))

    def way(self, points, **tags):
        """None is a node that the file lacks."""
        refs = "".join(f'<nd ref="{self.node(at) if at else 99999}"/>' for at in points)
        number = self.sign * (len(self.ways) + 1)
        self.ways.append(f'<way id="{number}">{refs}{_tags(tags)}</way>')
        return number

    def building(self, points, **tags):
        return self.way(points, **{"building": "yes"} | tags)

    def street(self, *points, **tags):
        return self.way(points, **{"highway": "residential"} | tags)

    def multipolygon(self, *lines):
        members = "".join(f'<member type="way" ref="{self.way(line)}" role=""/>' for line in lines)
        tags = _tags({"type": "multipolygon", "building": "yes"})
        self.relations.append(
            f'<relation id="{len(self.relations) + 1}">{members}{tags}</relation>'
        )

    def xml(self, backward=False):
        nodes = []
        for point, number in self.ids.items():
            lat, lon = degrees_at(np.array(point) - AREA_M / 2, CENTER)
            tags = _tags(self.node_tags[point])
            nodes.append(f'<node id="{number}" lat="{lat:.7f}" lon="{lon:.7f}">{tags}</node>')
        rows = (nodes + self.ways + self.relations)[:: -1 if backward else 1]
        return "\n".join(['<osm version="0.6">', *rows, "</osm>"])


def village(sign=1):
    """A crossroads with a signal, a house, and a house with a courtyard: 8 corners, 400 m."""
    drawing = Drawing(sign)
    drawing.street((-50, 100), (100, 100), (250, 100))
    drawing.street((100, -50), (100, 100), (100, 250))
    drawing.node((100, 100), highway="traffic_signals")
    drawing.building(box(20, 20, 60, 60))
    outer = box(140, 140, 180, 180)
    drawing.multipolygon(outer[:3], outer[2:], box(150, 150, 170, 170))
    return drawing


def _tags(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
