"""The library of components: the physics of buildings and their plant.

`__init__.pyi` lists the public ones, and each is imported on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
