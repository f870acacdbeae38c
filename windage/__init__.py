"""Ageing, health, outage risk and dispatch from wind turbine SCADA exports.

The names here are windage's interface. Each is imported when it is first used, so `import windage` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_HOMES = {
    "api.runs": ("analyse", "open_run", "redispatch", "report", "run", "update"),
    "api.simulated": ("demo",),
    "errors": ("InputError", "RunError"),
    "pipeline.inspection": ("inspect",),
    "reports.run": ("Run",),
    "scada.reading": ("read_scada",),
    "scada.status": ("read_status",),
    "scada.writing": ("convert", "resample"),
    "simulate.farm": ("simulate_farm",),
    "simulate.faults": ("Fault",),
    "site": ("load_site",),
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}

if TYPE_CHECKING:
    from .api.runs import analyse as analyse
    from .api.runs import open_run as open_run
    from .api.runs import redispatch as redispatch
    from .api.runs import report as report
    from .api.runs import run as run
    from .api.runs import update as update
    from .api.simulated import demo as demo
    from .errors import InputError as InputError
    from .errors import RunError as RunError
    from .pipeline.inspection import inspect as inspect
    from .reports.run import Run as Run
    from .scada.reading import read_scada as read_scada
    from .scada.status import read_status as read_status
    from .scada.writing import convert as convert
    from .scada.writing import resample as resample
    from .simulate.farm import simulate_farm as simulate_farm
    from .simulate.faults import Fault as Fault
    from .site import load_site as load_site
else:
    __all__ = sorted(_HOME_OF)

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in _HOME_OF:
            raise AttributeError(f"module 'windage' has no attribute {name!r}")
        return getattr(import_module(f".{_HOME_OF[name]}", __name__), name)

    def __dir__() -> list[str]:
        return __all__
