"""Places. Offers points, the square, the projection, coordinate systems and signs of degrees."""

from cf_handover_env.inputs.geo.crs import CoordinateSystem, coordinate_system, proj_offline
from cf_handover_env.inputs.geo.degree_signs import (
    could_be_degrees,
    degrees_or_metres,
    has_decimals,
    looks_like_degrees,
)
from cf_handover_env.inputs.geo.densest import densest_center
from cf_handover_env.inputs.geo.points import (
    Points,
    first_off_earth,
    points_from_xy,
    points_in_unit,
)
from cf_handover_env.inputs.geo.projection import (
    degrees_at,
    inside_area,
    metres_per_degree,
    offsets_m,
)
from cf_handover_env.inputs.geo.square import (
    Square,
    central_position,
    fullest_square,
    nothing_inside,
    to_area,
)
