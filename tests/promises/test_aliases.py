import subprocess
import sys
from importlib import import_module

import pytest

from windage._aliases import ALIASES


def find(address):
    module, _, name = address.partition(":")
    found = import_module(f"windage.{module}")
    return getattr(found, name) if name else found


@pytest.mark.parametrize(("old", "new"), ALIASES.items())
def test_an_old_name_gives_the_new_one_with_a_warning_that_names_it(old, new):
    sys.modules.pop(f"windage.{old}", None)
    with pytest.warns(DeprecationWarning, match=f"is now windage.{new.replace(':', '.')}. "):
        assert find(old) is find(new)


def test_a_script_is_warned_at_its_own_line_and_star_imports_keep_old_names():
    script = "import windage.scada.record\nfrom windage.outage.timeline import *\nprint(Clock.__name__)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout == "Horizons\n"
    assert "<string>:1: DeprecationWarning: windage.scada.record is now windage.turbine.record." in done.stderr


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError):
        from windage.outage.timeline import Watch  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("windage.scada.nothing")
