"""Running a command as a user would, outside the checkout."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run_command(*command, cwd):
    """Its output. The test fails, showing all that it printed, unless the command succeeds."""
    environment = {**os.environ, "MPLBACKEND": "Agg"}
    environment.pop("PYTHONPATH", None)
    if "CHANCE_FOLDER" in environment:  # `make test-chance` shifts the command's seeds too.
        environment["PYTHONPATH"] = str(ROOT / "tests" / "chance" / "startup")
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
