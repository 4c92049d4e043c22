"""Walls, windows, rooms, and the outdoors that they face."""

from rensei.components.envelope.box_room import BoxRoom, BoxWindow
from rensei.components.envelope.double_wall import DoubleWall
from rensei.components.envelope.glazing import Pane
from rensei.components.envelope.greenhouse import Greenhouse
from rensei.components.envelope.ground import Ground
from rensei.components.envelope.layers import Cavity, Layer
from rensei.components.envelope.outdoors import Outdoors
from rensei.components.envelope.room import Room
from rensei.components.envelope.row import Row
from rensei.components.envelope.shading import Shading
from rensei.components.envelope.wall import Wall
from rensei.components.envelope.window import Window

__all__ = [
    "BoxRoom",
    "BoxWindow",
    "Cavity",
    "DoubleWall",
    "Greenhouse",
    "Ground",
    "Layer",
    "Outdoors",
    "Pane",
    "Room",
    "Row",
    "Shading",
    "Wall",
    "Window",
]
