"""Every implicit method is a weighted sum of solves with (z M - h C), at points z."""

from math import sqrt
from typing import NamedTuple

from rensei.network.model.system import Method


class Point(NamedTuple):
    z: complex
    weight: complex
    check: complex = 0  # a weight of the sum that estimates the error


Rule = list[Point]

# Both contours come from tools/fit_contour.py. This one equals the exponential to 2e-11 for all
# modes in a wedge of 26 degrees about the negative real axis, and up to 1.5 radians a step.
_WIDE = [
    Point(
        (7.550461 + 1.264035j),
        (321.6611125512742 + 1503.7497780673875j),
        (-13.040593731808391 + 17.59875755505422j),
    ),
    Point(
        (7.059694 + 3.796457j),
        (-578.4123368103391 - 790.6281416574702j),
        (16.66259053311692 + 5.945090199679921j),
    ),
    Point(
        (6.055905 + 6.342644j),
        (336.2896676448752 + 193.3268261923924j),
        (0.5587982488800758 - 11.419728191226914j),
    ),
    Point(
        (4.490205 + 8.913539j),
        (-90.00385178768256 - 10.40069258784552j),
        (-5.619695240682294 + 1.3906280711248953j),
    ),
    Point(
        (2.274664 + 11.520019j),
        (10.99648055152403 - 3.0313515669998594j),
        (1.1167115493465132 + 1.9074490585294148j),
    ),
    Point(
        (-0.748921 + 14.162613j),
        (-0.5384040869261849 + 0.38552916350507843j),
        (0.4103110691907523 - 0.4295957026859927j),
    ),
    Point(
        (-4.881173 + 16.778189j),
        (0.00732627955573834 - 0.010966802297383844j),
        (-0.08633167441243673 - 0.047130956903894836j),
    ),
    Point(
        (-10.54064 + 19.070721j),
        (5.656203961189844e-06 + 5.712556068595017e-05j),
        (-0.0018225708139345976 + 0.007215536701137268j),
    ),
]
# This one equals it to 2e-8 on the axis itself, where conduction and radiation have their modes.
_NARROW = [
    Point(
        (3.469795 + 1.186495j),
        (4.875848877309793 + 24.233331285440027j),
        (-0.12744797887921733 + 0.0995254780656683j),
    ),
    Point(
        (2.553121 + 3.575194j),
        (-6.5132075523966275 - 9.38150255874067j),
        (0.06808863620789393 + 0.12082966835723838j),
    ),
    Point(
        (0.551186 + 6.026763j),
        (1.7158426722443827 + 1.0746486411284866j),
        (0.06938412233173705 - 0.043212327973765854j),
    ),
    Point(
        (-3.100068 + 8.668331j),
        (-0.07849591949909943 - 0.02368409403804269j),
        (-0.014596766815040655 - 0.017182676521832262j),
    ),
]
_BACKWARD = [Point(1, 1)]
_TRAPEZOID = [Point(2, 4)]
_RADAU = [Point(2 + sqrt(2) * 1j, 2 * (-1 + 5j / sqrt(2)))]

# Each method's general rule, and its rule for when no mode oscillates.
METHODS: dict[Method, tuple[Rule, Rule]] = {
    "exact": (_WIDE, _NARROW),
    "backward": (_BACKWARD, _BACKWARD),
    "crank-nicolson": (_TRAPEZOID, _TRAPEZOID),
    "radau": (_RADAU, _RADAU),
    "forward": (_BACKWARD, _BACKWARD),  # it solves with M alone
    "composed": (_BACKWARD, _BACKWARD),  # with the part of C that lies within components
}
