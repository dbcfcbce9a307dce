"""Run tests over shifts of their seeds and under other processors' kernels, and count failures.

Arguments that are not listed here go to pytest, and choose the tests.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))
from seeds import chance_of_failing  # noqa: E402

RISK = 0.01  # Of a run of the tests that fails by chance.
LISTED = 10  # Of the slowest tests.


def kernels():
    """For this processor and each older one that it can imitate, the environment that does so."""
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    if not {"AVX2", "X86_V3"} & {*found}:
        return {"native": {}}
    avx512 = [name for name in found if name.startswith(("AVX512", "X86_V4"))]
    before_avx2 = {
        "NPY_DISABLE_CPU_FEATURES": " ".join(found),
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA",  # For the C library's exp and sin.
    }
    haswell = {"OPENBLAS_CORETYPE": "Haswell", "NPY_DISABLE_CPU_FEATURES": " ".join(avx512)}
    return {
        "native": {},
        **({"Haswell": haswell} if avx512 else {}),  # Without AVX-512 it is the native one.
        "Sandybridge": {"OPENBLAS_CORETYPE": "Sandybridge", **before_avx2},
        "Nehalem": {"OPENBLAS_CORETYPE": "Nehalem", **before_avx2},
    }


def run_pytest(kernel, shifts, arguments):
    """Its exit status, and a record of each run of a test."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "shift").touch()
        (folder / "runs").touch()
        path = [str(HERE / "startup"), str(HERE.parent), os.environ.get("PYTHONPATH")]
        environment = {
            "OMP_NUM_THREADS": "1",  # NumPy loads at startup, before conftest.py can set these.
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            **kernels()[kernel],
            "CHANCE_FOLDER": name,
            "PYTHONPATH": os.pathsep.join(filter(None, path)),
        }
        command = [sys.executable, "-m", "pytest", "-p", "chance.plugin", "-qq", "--tb=short"]
        command += [f"--shift={shift}" for shift in shifts]
        status = subprocess.call([*command, *arguments], env=environment)
        lines = (folder / "runs").read_text().splitlines()
    return status, [json.loads(line) | {"kernel": kernel} for line in lines]


def report(records):
    """Print the counts. Returns the estimated chance that a `quality` test fails."""
    totals, failures = defaultdict(Counter), defaultdict(list)
    for record in records:
        counts = {key: record.get(key, 0) for key in ("failed", "hits", "misses", "seconds")}
        totals[record["test"]].update(counts, runs=1)
        if record["failed"]:
            failures[record["test"]].append(f"{record['kernel']} {record['shift']}")

    print("\nThe slowest tests, in CPU seconds a run, without the processes that they start:")
    seconds = {test: total["seconds"] / total["runs"] for test, total in totals.items()}
    for test, each in Counter(seconds).most_common(LISTED):
        print(f"{each:7.1f}  {test}")

    print("\nfailed/runs  missed/seeds  chance  test (those with no failure or miss are left out)")
    risk = 0.0
    for test, total in totals.items():
        tried = total["hits"] + total["misses"]
        chance = chance_of_failing(total["misses"] / (tried + 1))
        risk += chance
        if total["failed"] or total["misses"]:
            counts = f"{total['failed']:6}/{total['runs']:<4}  {total['misses']:6}/{tried:<5}"
            print(counts, f"{chance:7.0e}" if tried else " " * 7, "", test, *failures[test][:5])
    print(
        f"\n{len(totals)} tests, {len(records)} runs, {sum(map(len, failures.values()))} failures, "
        f"{sum(seconds.values()):.0f} CPU seconds for one run of each. "
        f"By their misses, chance fails the quality tests with probability {risk:.1g}."
    )
    return risk


def main():
    names = list(kernels())
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--shifts", type=int, default=20, help="0 leaves the seeds as they are")
    parser.add_argument("--first", type=int, default=1, help="the first shift")
    parser.add_argument("--kernel", action="append", choices=names, help="default: all")
    parser.add_argument("--jobs", type=int, default=1, help="how many kernels run at once")
    options, arguments = parser.parse_known_args()
    names = options.kernel or names
    # Another kernel gives another path, just as another seed does, so they share the runs.
    shifts = range(options.first, options.first + options.shifts)
    shares = [shifts[index :: len(names)] or [0] for index in range(len(names))]
    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(run_pytest, names, shares, [arguments] * len(names)))
    risk = report([record for _, records in results for record in records])
    return any(status for status, _ in results) or risk > RISK


if __name__ == "__main__":
    sys.exit(main())
