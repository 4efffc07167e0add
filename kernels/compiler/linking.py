"""A Numba pipeline that neither optimises nor assembles.

Numba optimises and assembles every function together with all its callees, so a rule four calls deep goes
through LLVM five times. This pipeline only links, and the back end then optimises each entry once.
That halves the time. It reaches into Numba's
code library, which is why the project pins Numba's minor version.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # Numba still stores each function's environment in a global, so those alone are assembled.
        names = (variable.name for variable in self._final_module.global_variables)
        source = "\n".join(f'@"{name}" = common global ptr null' for name in names if "NumbaEnv" in name)
        self._codegen._add_module(llvm.parse_assembly(source))
        self._codegen._engine.finalize_object()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class LinkOnlyCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
