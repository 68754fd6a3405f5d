"""Our own files of the kinds in the real data's ``cases-2``. Each has the same right result."""

import numpy as np
from scipy.io import savemat

from cf_handover_env.inputs import degrees_at

HOME = (48.1, 11.5)
MAP_CENTER = (50.77, 6.08)


def place(east_m, north_m, center=HOME):
    return degrees_at(np.array([east_m, north_m], float), center).round(7).tolist()


def lines(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def node(number, start, orders):
    text = f"$node_({number}) set X_ {start[0]}\n$node_({number}) set Y_ {start[1]}\n"
    return text + "".join(
        f'$ns_ at {at} "$node_({number}) setdest {x} {y} {speed}"\n' for at, (x, y), speed in orders
    )


def sumo(kind, vehicle_s):
    parts = ("id", "x", "y", "type", "lane", "edge")
    rows = [(t, "v", 10 * t, 5, "DEFAULT_VEHTYPE", "e_0", "") for t in vehicle_s]
    crate = "crate" if kind == "container" else "DEFAULT_CONTAINERTYPE"
    rows += [(t, "c", t, 9, crate, "", "e") for t in range(kind == "vehicle", 6)]
    rows.sort(key=lambda row: row[0])
    return lines(["timestep_time", *(f"{kind}_{part}" for part in parts)], *rows, separator=";")


def town(**canopy_tags):
    """A footway from west to east, under a canopy, and two houses to the north."""

    def box(x, y):
        return [(x, y), (x + 18, y), (x + 18, y + 18), (x, y + 18), (x, y)]

    ways = [
        ([(-140, 0), (140, 0)], {"highway": "footway"}),
        (box(-130, 110), {"building": "yes"}),
        (box(110, 110), {"building": "yes"}),
        (box(-19, -9), canopy_tags),
    ]
    ids = {xy: n for n, xy in enumerate(dict.fromkeys(xy for way, _ in ways for xy in way), 1)}
    text = "".join(
        '<node id="{}" lat="{}" lon="{}"/>'.format(n, *place(*xy, MAP_CENTER))
        for xy, n in ids.items()
    )
    for number, (way, tags) in enumerate(ways, 1):
        text += f'<way id="{number}">' + "".join(f'<nd ref="{ids[xy]}"/>' for xy in way)
        text += "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()) + "</way>"
    return f'<osm version="0.6">{text}</osm>'


def write_all(folder):
    start, far = place(0, 0)[::-1], place(0, 111.2)[::-1]
    glitch = [(*place(9000 - 900 * n, 500), 1, 1_600_000_545 + 4 * n) for n in range(8)]
    stroll = [(*place(0, 0.93 * t), 1, 1_600_000_000 + t) for t in range(0, 1141, 60)]
    clusters = [(0, 0), (3000, 4000), (-3000, 8000)]
    texts = {
        "ns2_degrees.tcl": "".join(
            node(n, start, [(t, place(*v * (t + 1))[::-1], v.max() + 0.01) for t in range(10)])
            for n, v in enumerate(np.diag([7.1, 11.1]))
        ),
        "ns2_degrees_speed.tcl": node(0, start, [(0, far, 2), (100, start, 2)]),
        "ns2_all_speeds_zero.tcl": node(0, (50, 60), [(t, (70 + t, 60), 0) for t in range(5)]),
        "traces_frame_named_as_time.csv": lines(
            ("id", "frame", "x_est", "y_est"),
            *((ue, n, 30 + n / 20, 9 * ue) for ue in (1, 2) for n in range(0, 101, 10)),
        ),
        "traces_drive_test_times.csv": lines(
            ("Timestamp", "Latitude", "Longitude"),
            *((f"2021.11.02_08.15.{t:02}", *place(7.1 * t, 0)) for t in range(11)),
        ),
        "traces_point_cell.txt": "".join(
            "{};2021-11-02 08:15:{:02}.5+01;POINT({} {})\n".format(ue, t, *place(50 * ue, 6.7 * t))
            for t in range(0, 16, 5)
            for ue in (1, 2)
        ),
        "traces_long_gps_glitch.txt": lines(*stroll[:10], *glitch, *stroll[10:], separator=" "),
        "walk.tcx": "<TrainingCenterDatabase><Activities/></TrainingCenterDatabase>",
        "walk.nmea": "$GNGGA,081500,4806.000,N,01130.000,E,1,09,0.9,520,M,47,M,,*00\n" * 3,
        "lfs_pointer.csv": f"version https://git-lfs.github.com/spec/v1\noid sha256:{'a' * 64}\n",
        "aps_median_between_clusters.csv": lines(
            ("lat", "lon"),
            *(place(x + 20 * n, y + 30 * n) for x, y in clusters for n in range(4)),
            place(0, 4000),
        ),
        "traces_unknown_time_heading.csv": lines(
            ("seen", "lat", "lon"),
            *((f"2021-11-02T08:15:{t:02}Z", *place(0, 1.11 * t)) for t in (0, 10, 20)),
        ),
        "sumo_container.csv": sumo("vehicle", range(7)),
        "sumo_container_first.csv": sumo("container", range(2, 7)),
        "sumo_namesakes_xy.csv": lines(
            ("timestep_time", "vehicle_id", "vehicle_x", "vehicle_y"),
            *((t, 0, 3 * t, 5) for t in (*range(5), *range(40, 45))),
        ),
        "osm_roof.osm": town(building="roof"),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    grid_m = np.linspace(25, 175, 4)
    savemat(folder / "aps_fill_one_corner.mat", {"aps": (grid_m + 1j * grid_m[:, None]).ravel()})
    # The beam meets the ground just where the AP would stand if x and y were swapped.
    axis_m = np.arange(5.0, 400, 10)
    np.savez(
        folder / "gains_downtilted_sector.npz",
        format_version=1,
        gain_db=[-75 - 0.1 * np.hypot(axis_m - 148, axis_m[:, None] - 230)],
        x_m=axis_m,
        y_m=axis_m,
        ap_positions_m=[[230, 148]],
        carrier_hz=2e9,
    )
