"""Every implicit method is a weighted sum of solves with (z M - h C), at points z."""

from math import sqrt

from rensei.network.system import Method

Rule = list[tuple[complex, complex]]  # each point with its weight

# Both contours come from tools/fit_contour.py. This one equals the exponential to 1e-11 for all
# modes in a wedge of 26 degrees about the negative real axis, and up to 1.5 radians a step.
_WIDE: Rule = [
    ((7.450855 + 1.290026j), (268.93127403481407 + 1394.228873348393j)),
    ((6.980431 + 3.875709j), (-495.8411156364066 - 775.1698812411846j)),
    ((6.018376 + 6.480148j), (304.74269831263115 + 223.6279600388991j)),
    ((4.519074 + 9.122177j), (-90.0005658796025 - 26.690703982491293j)),
    ((2.403011 + 11.830388j), (13.005428038032028 - 0.08108280613137943j)),
    ((-0.470098 + 14.650108j), (-0.85933120186319 + 0.1776324830096895j)),
    ((-4.381392 + 17.665756j), (0.021719426877952443 - 0.004753643380566388j)),
    ((-10.081061 + 21.104197j), (-0.00010709945358605104 - 2.1060097179728987e-05j)),
]
# This one equals it to 2e-8 on the axis itself, where conduction and radiation have their modes.
_NARROW: Rule = [
    ((3.469785 + 1.186493j), (4.875826581877088 + 24.23304640970962j)),
    ((2.55311 + 3.575189j), (-6.513172632577212 - 9.38136553233929j)),
    ((0.551174 + 6.026755j), (1.7158290620085415 + 1.0746238572423674j)),
    ((-3.100083 + 8.668319j), (-0.07849491752070334 - 0.02368291662375381j)),
]
_BACKWARD: Rule = [(1, 1)]
_RADAU: Rule = [(2 + sqrt(2) * 1j, 2 * (-1 + 5j / sqrt(2)))]

# In the order of the runtime's methods: the general rule, and one for when no mode oscillates.
METHODS: dict[Method, tuple[Rule, Rule]] = {
    "exact": (_WIDE, _NARROW),
    "backward": (_BACKWARD, _BACKWARD),
    "crank-nicolson": ([(2, 4)], [(2, 4)]),
    "radau": (_RADAU, _RADAU),
    "forward": (_BACKWARD, _BACKWARD),  # it solves with M alone
}
