"""Power curves, the turbines' ranking, and output before and after a change.

Its interface is listed in `__init__.pyi`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
