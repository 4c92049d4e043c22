"""The library of components: the physics, one component a file."""

from rensei.components import air, body, control, details, envelope, moisture, plant
from rensei.components.air import *
from rensei.components.ambient import Ambient
from rensei.components.body import *
from rensei.components.control import *
from rensei.components.details import *
from rensei.components.envelope import *
from rensei.components.moisture import *
from rensei.components.plant import *
from rensei.components.raw_network import RawNetwork
from rensei.components.two_node import TwoNode

__all__ = ["Ambient", "RawNetwork", "TwoNode"]
__all__ += air.__all__
__all__ += body.__all__
__all__ += control.__all__
__all__ += details.__all__
__all__ += envelope.__all__
__all__ += moisture.__all__
__all__ += plant.__all__
