"""From an entry's Python source to LLVM bitcode that suits any processor, by Numba."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from .intrinsics import lanes, words
from .linking import LinkOnlyCompiler
from .signatures import Declaration
from .targets import BOUNDS_CHECKED
from .wrapper import numba_type, wrapper_of


def dispatcher_of(function: Callable[..., Any], is_inlined: bool, is_rough: bool = False) -> Any:
    """No kernel allocates, so none counts references or needs Numba's runtime, unless its pointers are slices."""
    return numba.njit(
        function,
        forceinline=is_inlined,
        fastmath=is_rough,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        error_model="numpy",
        _nrt=BOUNDS_CHECKED,
        pipeline_class=LinkOnlyCompiler,
    )


def intrinsic_type(name: str) -> Any:
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(getattr(words, name, None) or getattr(lanes, name))


def start_runtime() -> None:
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)


@global_compiler_lock
def bitcode_of(entry: Declaration) -> bytes:
    dispatcher, signature = (
        dispatcher_of(entry.function, False),
        tuple(map(numba_type, entry.parameters.fields)),
    )
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature]
    module = llvm.parse_assembly(str(wrapper_of(entry, compiled)))
    module.link_in(compiled.library._get_module_for_linking(), preserve=True)
    return bytes(module.as_bitcode())
