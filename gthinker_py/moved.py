"""The module paths of earlier releases, which stay importable.

Run folders and users' pickles name classes by module. So a module that defined a public name, or a class that a
stored task or app holds, is listed here when it moves.
"""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = __name__.partition(".")[0]
# Each old module, and the modules that now hold its names. An old package has none.
MOVED: dict[str, tuple[str, ...]] = {
    "problems": (),
    "scaling": (),
    "analysis.drawing": ("results.drawing",),
    "analysis.graphml": ("analysis.export",),
    "apps.degrees": ("models.quasi_cliques.layers",),
    "apps.expansion": ("models.quasi_cliques.expansion",),
    "apps.maximum": ("apps.improving", "models.quasi_cliques.apps"),
    "apps.pseudo_cliques": ("models.pseudo_cliques.apps",),
    "apps.quasi_cliques": ("models.quasi_cliques.apps",),
    "generating": ("experiments.generate",),
    "graph.read": ("readers.load",),
    "kernels.cores": ("kernels.graph.cores",),
    "kernels.matching": ("kernels.patterns.matching",),
    "kernels.subgraph": ("kernels.search.subgraph",),
    "kernels.subproblem": ("kernels.search.subproblem",),
    "problems.expand": ("questions.expand",),
    "problems.explore": ("questions.explore",),
    "problems.maximum": ("questions.maximum",),
    "problems.mine": ("questions.mine",),
    "problems.pseudo": ("questions.mine",),
    "problems.resume": ("questions.resume",),
    "problems.running": ("questions.run_app",),
    "scaling.points": ("experiments.points", "experiments.sweep"),
    "scaling.sweep": ("experiments.sweep",),
}


def lookup_in(old: str, homes: tuple[str, ...], only: str | None = None) -> Callable[[str], object]:
    """A `__getattr__` for the module `old`, which finds its names, or the name `only`, in their new homes."""

    def find(name: str) -> object:
        for home in homes if only in (None, name) and not name.startswith("__") else ():
            if hasattr(module := importlib.import_module(f"{_PACKAGE}.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {old!r} has no attribute {name!r}")

    return find


class _MovedModules:
    """An import finder and loader that makes a stand-in for each old module."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != _PACKAGE or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[old])  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lookup_in(module.__name__, MOVED[module.__name__.partition(".")[2]])


def install() -> None:
    # First, so that what an upgrade or a checkout leaves of an old folder is not taken for the package.
    sys.meta_path.insert(0, _MovedModules())
