"""Turns checked data into solver decks, configs and source code.

>>> import torok
>>> program = torok.Program.from_template("U = {{lid}}", schema="root { lid: float (m/s) }")
>>> program.render({"lid": "36 km/h"})
{'output': 'U = 10.0'}
"""

from ._errors import Diagnostic, Error, Place, Warning
from ._eval import eval
from ._native import VERSION
from ._program import Program
from ._running import Running, Summary
from ._settings import Settings

__version__ = VERSION
__all__ = [
    "Diagnostic",
    "Error",
    "Place",
    "Program",
    "Running",
    "Settings",
    "Summary",
    "Warning",
    "eval",
]
