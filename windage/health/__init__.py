"""Fault degrees, alarms and the ranking of a farm.

Its interface is listed in `__init__.pyi`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
