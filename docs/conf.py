"""The manual as a site: `sphinx-build -W docs site`."""

from typing import Any

import gthinker_py as gt
from gthinker_py.cli import load_commands

project, version = "gthinker-py", gt.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
myst_heading_anchors = 3
html_theme, html_title, html_show_copyright = "furo", project, False
autodoc_typehints, autodoc_member_order = "none", "bysource"
autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    "inherited-members": "KernelApp,Improving,dict,tuple,Exception,BaseException,Mapping",
}
napoleon_use_ivar = True
default_role = "code"  # docstrings put names in single backticks

load_commands()


def _example_as_code(app: Any, context: Any, lines: list[str]) -> None:
    """A help text ends in an example, which sphinx-click would set as verse."""
    if "| Example:" in lines:
        start = lines.index("| Example:")
        lines[start:] = [
            "Example:",
            "",
            ".. code-block:: sh",
            "",
            *(line.removeprefix("|") for line in lines[start + 1 :]),
        ]


def setup(app: Any) -> None:
    app.connect("sphinx-click-process-description", _example_as_code)
