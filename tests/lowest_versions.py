"""Prints the oldest version of each dependency that pyproject.toml allows, as pip's constraints."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
requirements = project["dependencies"]
for extra in ("nevergrad", "optuna", "pymoo", "plot", "dask"):
    requirements += project["optional-dependencies"][extra]
for requirement in requirements:
    print(re.sub(r"\[.*\]", "", requirement).replace(">=", "=="))
