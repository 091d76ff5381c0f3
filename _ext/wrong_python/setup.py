"""requirements.txt asks for this only on a Python that its pins have no wheels for."""

import platform

raise SystemExit(
    "\nThe book needs Python 3.11 to 3.14, and this is Python "
    + platform.python_version()
    + ".\nInstall one of those, and make the environment again with it. For example:\n"
    "    on Windows    py -3.13 -m venv --clear .venv\n"
    "    elsewhere     python3.13 -m venv --clear .venv\n"
)
