"""Pickles that another process can load, even if their classes live in a script or a notebook."""

import contextlib
import pickle
import sys
import sysconfig
from typing import Any

_PROTOCOL = 5


def dumps(value: Any) -> bytes:
    """Plain pickle is many times quicker, but it names a class where cloudpickle can carry it along."""
    with contextlib.suppress(pickle.PicklingError, AttributeError):
        if b"__main__" not in (data := pickle.dumps(value, _PROTOCOL)):
            return data
    import cloudpickle

    return bytes(cloudpickle.dumps(value, _PROTOCOL))


def dumps_with_code(app: Any) -> bytes:
    """Carry along the modules of the app's classes too, unless they are installed."""
    installed = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
    inner = getattr(app, "inner", app)
    names = {kind.__module__ for kind in type(inner).__mro__} - {"builtins"}
    modules = [
        sys.modules.get(name) for name in names if name.partition(".")[0] != __name__.partition(".")[0]
    ]
    own = [
        module
        for module in modules
        if module and not (getattr(module, "__file__", "") or "").startswith(installed)
    ]
    if not own:
        return dumps(app)
    import cloudpickle

    with contextlib.ExitStack() as stack:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(app, _PROTOCOL))
