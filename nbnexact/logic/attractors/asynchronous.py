"""The attractors of a network whose nodes change one at a time, by AEON's search on decision diagrams."""

from __future__ import annotations

import importlib.util
import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from nbnexact.logic import gates
from nbnexact.logic.attractors import aeon_search
from nbnexact.support import limits
from nbnexact.support.errors import LimitError

if TYPE_CHECKING:
    from biodivine_aeon import Bdd, BooleanNetwork

MOST_ATTRACTORS, MOST_STATES = 1 << 12, 1 << 20
MOST_CLAUSES = 1 << 16  # of one rule, which AEON takes as a formula
REMEDY = "hold some nodes with fix(), or ask for those of a start, with chain.fates(start)"


def is_available() -> bool:
    return importlib.util.find_spec("biodivine_aeon") is not None


@dataclass(frozen=True)
class _Diagram:
    bdd: Bdd

    def __and__(self, other: _Diagram) -> _Diagram:
        return _Diagram(self.bdd.l_and(other.bdd))

    def __or__(self, other: _Diagram) -> _Diagram:
        return _Diagram(self.bdd.l_or(other.bdd))

    def __xor__(self, other: _Diagram) -> _Diagram:
        return _Diagram(self.bdd.l_xor(other.bdd))


def _network(changes: Mapping[str, Sequence[gates.Rule]]) -> tuple[BooleanNetwork, int]:
    """AEON's network, with names that it accepts and that sort as the nodes do; and how many never change."""
    import biodivine_aeon as aeon

    names = [f"x{place:09}" for place in range(len(changes))]
    network, variables, frozen = aeon.BooleanNetwork(names), aeon.BddVariableSet(names), 0
    values = {
        node: _Diagram(variables.mk_literal(name, True)) for node, name in zip(changes, names, strict=True)
    }
    for (node, rules), name in zip(changes.items(), names, strict=True):
        change = _Diagram(variables.mk_false())
        for rule in rules:
            change |= gates.evaluate(rule, values.__getitem__, _Diagram(variables.mk_true()))
        frozen, update = frozen + change.bdd.is_false(), (values[node] ^ change).bdd
        if update.clause_cardinality() > MOST_CLAUSES:
            raise LimitError(f"the rule of {node!r} is too involved for a search of all attractors; {REMEDY}")
        for source in update.support_set():
            network.add_regulation(f"{variables.get_variable_name(source)} -?? {name}")
        network.set_update_function(name, str(update.to_expression()))
    return network, frozen


def _search(*arguments: object) -> tuple[list[int], list[list[str]]]:
    job, seconds = "the search for attractors", limits.seconds_left()
    try:
        child = subprocess.run(
            [sys.executable, "-P", aeon_search.__file__],
            input=json.dumps(arguments),
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            timeout=max(seconds, 0) if seconds < 1e6 else None,
            capture_output=True,
            text=True,
        )
    except subprocess.TimeoutExpired:
        raise limits.stopped(job) from None
    if child.returncode:
        cause = (child.stderr.strip().splitlines() or ["it may have run out of memory"])[-1]
        raise LimitError(f"{job} failed ({cause}); {REMEDY}")
    sizes, states = json.loads(child.stdout)
    return sizes, states


def attractors(changes: Mapping[str, Sequence[gates.Rule]]) -> list[tuple[int, ...]]:
    """By least state. A node can change where any of its rules holds."""
    network, frozen = _network(changes)
    too_many = LimitError(
        f"there are over {MOST_ATTRACTORS:,} attractors, which is too many to list; {REMEDY}"
    )
    if 1 << frozen > MOST_ATTRACTORS:
        raise too_many
    sizes, found = _search(len(changes), network.to_aeon(), MOST_ATTRACTORS, MOST_STATES)
    if len(sizes) > MOST_ATTRACTORS:
        raise too_many
    if sum(sizes) > MOST_STATES:
        raise LimitError(
            f"the attractors hold {sum(sizes):,} states, and at most {MOST_STATES:,} are listed; {REMEDY}"
        )
    return sorted(tuple(sorted(int(state, 16) for state in states)) for states in found)
