"""Time the exact arithmetics with default settings, and print a Markdown table. Run on an idle machine.

Each job has a process of its own. Its first call includes loading the library and, from a full cache, any
kernels. Random networks have five inputs a node, and rationals are at p = 1/100. A peer must give the same
answer.
"""

from __future__ import annotations

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks import exact_jobs, storm
from benchmarks.exact_jobs import JOBS
from benchmarks.measure import seconds_text

ROOT = Path(__file__).parents[1]
FOR_STORM = {"six": (exact_jobs.SIX, True), "rational-eight": (exact_jobs.EIGHT, False)}
WARM_UP = """
import nbnexact as nbn
nbn.use_compiled()
for n, p in (5, nbn.p), (7, nbn.p), (10, "1/3"), (15, nbn.small_p(1)):
    nbn.random_network(n, 5, 1 if n < 10 else 0).noisy(p).occupancy()
"""


class Timing(NamedTuple):
    first: float
    later: float | None
    digest: int

    def __str__(self) -> str:
        return f"{seconds_text(self.first)} | {seconds_text(self.later) if self.later else ''}"


def python(package: Path, arguments: list[str], cache: str | None = None) -> str:
    """With the nbnexact in the folder `package`."""
    settings = os.environ | {"PYTHONPATH": str(package)} | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, cwd=package, env=settings, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def timed(package: Path, name: str, flags: list[str], cache: str | None = None) -> Timing:
    script = f"import runpy; runpy.run_path({exact_jobs.__file__!r}, run_name='__main__')"
    return Timing(**json.loads(python(package, ["-c", script, name, *flags], cache)))


def export(commit: str, folder: Path) -> None:
    command = ["git", "-C", str(ROOT), "archive", commit, "nbnexact"]
    with tarfile.open(
        fileobj=io.BytesIO(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    ) as archive:
        archive.extractall(folder, filter="data")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.exact", description=__doc__)
    usual = "default: all but yeast, which takes minutes"
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)}; {usual}")
    parser.add_argument("--baseline", metavar="COMMIT", help="time this commit too, such as f54307f")
    parser.add_argument("--storm", action="store_true", help="time Storm on " + " and ".join(FOR_STORM))
    parser.add_argument("--empty-cache", action="store_true", help="compile the kernels anew for each job")
    parser.add_argument(
        "--cpu", action="store_true", help="add up the CPU time of all threads, if the machine is busy"
    )
    return parser


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(JOBS):
        parser.error(f"unknown job {unknown.pop()!r}; choose from {', '.join(JOBS)}")
    flags = ["--cpu"] * options.cpu + ["--once"] * options.empty_cache
    columns = ["Job", "First call", "Later call"]
    columns += [f"{options.baseline}, first", "later"] * bool(options.baseline) + ["Storm"] * options.storm
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        packages = [ROOT]
        if options.baseline:
            packages.append(Path(scratch))
            export(options.baseline, packages[1])
        for package in packages:
            python(package, ["-m", "compileall", "-q", "nbnexact"])  # as pip does
            if not options.empty_cache:
                python(package, ["-c", WARM_UP])
        for name in options.jobs or [name for name, job in JOBS.items() if not job.is_long]:
            timings = [
                timed(package, name, flags, tempfile.mkdtemp(dir=scratch) if options.empty_cache else None)
                for package in packages[: 1 + JOBS[name].is_old]
            ]
            cells = [JOBS[name].title, *map(str, timings), *[" | "] * (len(packages) - len(timings))]
            digests = {timing.digest for timing in timings}
            if options.storm and name in FOR_STORM:
                case, symbolic = FOR_STORM[name]
                clock = time.process_time if options.cpu else time.perf_counter
                value, seconds = storm.mean(*exact_jobs.case(*case), exact_jobs.P, symbolic, clock)
                digests.add(exact_jobs.digest(value))
                cells.append(seconds_text(seconds))
            elif options.storm:
                cells.append("")
            if len(digests) > 1:
                raise SystemExit(f"{name}: the answers differ")
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
