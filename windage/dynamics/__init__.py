"""Which part has aged, from ARX models and physical gauges on fast data.

Its interface is listed in `__init__.pyi`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
