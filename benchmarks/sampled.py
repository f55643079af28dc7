"""Estimates: rare exits, and trajectories per second beside MaBoSS.

For the latter, install cmaboss. The published models are found as `float_runs` says.
"""

from __future__ import annotations

import importlib
import importlib.util
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import nbnexact as nbn
from benchmarks.float_runs import Row, model
from benchmarks.measure import seconds_text, timed
from nbnexact.formats.maboss_chain import read_maboss_chain

EXAMPLES = ("sizek.bnd", "Montagud2022_Prostate_Cancer.bnd")
TRAJECTORIES, ERROR = 2000, 0.01


def _lifetime(n: int, p: float) -> nbn.Estimate:
    return nbn.families.majority(n).noisy(nbn.sampled(p, 0.025)).sojourn(0, "attractor").mean()


def _longest_lifetime(network: nbn.Network, noise: str) -> nbn.Estimate:
    return network.noisy(nbn.sampled(0.001), noise).sojourn(network.basins[-1], "attractor").mean()


def _by_maboss(path: Path, nodes: int, shown: Sequence[str] = ()) -> tuple[dict[str, float], float]:
    """Activities at the last time, and the seconds of one thread."""
    maboss = importlib.import_module("cmaboss_128n" if nodes <= 128 else "cmaboss_256n")
    config = path.with_suffix(".cfg").read_text(errors="ignore")
    config += (
        f"\nsample_count = {TRAJECTORIES}; thread_count = 1; use_physrandgen = 0; statdist_traj_count = 0;"
    )
    config += "".join(f"{name}.is_internal = 0;" for name in shown)
    simulation = maboss.MaBoSSSim(network_str=path.read_text(errors="ignore"), config_str=config)
    began = time.process_time()
    result = simulation.run(only_last_state=True)
    seconds = time.process_time() - began
    chances, _, names = result.get_last_nodes_probtraj()[:3]
    return dict(zip(names, map(float, chances[0]), strict=True)), seconds


def _maboss_rows(path: Path) -> Iterator[Row]:
    """Both sides count CPU time, summed over threads."""
    chain, last = nbn.load_chain(path, parameters=nbn.sampled(error=ERROR)), read_maboss_chain(path).max_time
    chain.activity("file", 0)  # compiles
    began = time.process_time()
    ours = chain.activity("file", last)
    seconds, widest = time.process_time() - began, ours[int(np.argmax(ours.upper - ours.lower))]
    count = widest.estimate * (1 - widest.estimate) * (2 * 1.96 / (widest.upper - widest.lower)) ** 2
    their_seconds = _by_maboss(path, len(chain.nodes))[1]
    theirs = _by_maboss(path, len(chain.nodes), chain.nodes)[0]
    ratio, name = count / seconds / (TRAJECTORIES / their_seconds), f"{path.stem} ({len(chain.nodes)} nodes)"
    each = f"{seconds_text(seconds / count)} against {seconds_text(their_seconds / TRAJECTORIES)}"
    yield f"a trajectory of {name}, beside MaBoSS", f"{ratio:.0f}×: {each}"
    mine, other = ours.estimate[list(map(chain.nodes.index, theirs))], np.array(list(theirs.values()))
    spread = np.sqrt(np.maximum(mine * (1 - mine), 1 / TRAJECTORIES) * (1 / count + 1 / TRAJECTORIES))
    gap = float((np.abs(mine - other) / spread).max())
    yield f"its {len(theirs)} activities, largest gap", f"{gap:.1f} standard errors"


def rows() -> Iterator[Row]:
    _lifetime(3, 0.1)  # compiles
    run = timed(_lifetime, 15, 0.002, within=0)
    yield "μ of majority(15) at p = 0.002", f"{run.value} in {run}"
    if path := model("emt.booleannet.txt"):
        for noise in ("instead", "after"):
            run = timed(_longest_lifetime, nbn.load(path), noise, within=0)
            yield f"μ of EMT's main attractor at p = 0.001, {noise}", f"{run.value} in {run}"
    for example in EXAMPLES if importlib.util.find_spec("cmaboss") else ():
        if path := model(example):
            yield from _maboss_rows(Path(path))
