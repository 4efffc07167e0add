"""The step of the wheel's build that compiles the kernels.

GTHINKER_TARGETS says for which processors: `host`, `all` or `none`. A clone is built for the machine that installs it.
A source distribution, which is what `python -m build` makes its wheel from, is built for all.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class MachineCodeHook(BuildHookInterface):
    _folder: str | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        is_release = Path(self.root, "PKG-INFO").exists()
        targets = os.environ.get("GTHINKER_TARGETS") or ("all" if is_release else "host")
        if targets not in ("host", "all", "none"):
            raise ValueError(f"GTHINKER_TARGETS must be host, all or none; got {targets!r}.")
        if version == "editable" or targets == "none":
            return
        self._folder = tempfile.mkdtemp(prefix="gthinker-build-")
        command = [sys.executable, "-B", "-m", "gthinker_py.kernels.compiler.building", self._folder]
        command += ["--all-targets"] * (targets == "all")
        command += ["--no-linker"] * bool(os.environ.get("GTHINKER_NO_LINKER"))
        # Numba's settings, such as bounds checks, are not for code that others will run.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        if subprocess.run(command, cwd=self.root, env=environment).returncode:
            self.app.display_warning("The kernels could not be compiled now. They will be on first use.")
            return
        build_data["force_include"][self._folder] = "gthinker_py/kernels/machine_code"
        build_data["pure_python"], build_data["tag"] = False, f"py3-none-{_platform_tag()}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)


def _platform_tag() -> str:
    """The code links to no library, so it suits any glibc."""
    if platform.libc_ver()[0] == "glibc":
        return f"manylinux_2_17_{platform.machine()}"
    if sys.platform == "darwin":  # Python's own tag may claim both processors
        return f"macosx_11_0_{platform.machine()}"
    return re.sub(r"[-.]", "_", sysconfig.get_platform())
