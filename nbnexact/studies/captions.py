"""Words that the commands, the plots and the report use alike."""

from __future__ import annotations

import numbers
from collections.abc import Sequence

from nbnexact.chains.base import route_of
from nbnexact.chains.chain import Chain
from nbnexact.logic.basin import Basin
from nbnexact.logic.network import BooleanNetwork
from nbnexact.logic.state_set import Attractor
from nbnexact.support.wording import listed, shown

_OF_A_STAY = {
    "uniform": "a uniform start on the basin",
    "attractor": "a start on the attractor",
    "random": "one random state of the basin",
}
_OF_A_CHAIN = {
    "uniform": "a uniform start",
    "file": "the file's istate",
    "attractor": "the attractors' states",
}


def start_words(start: object) -> str:
    """Where a sojourn begins, to follow the word "from". A lifetime means little without it."""
    if isinstance(start, Basin):
        return f"a uniform start on basin #{start.index}"
    if isinstance(start, frozenset) and all(isinstance(each, Attractor) for each in start):
        return _OF_A_STAY["attractor"]
    if isinstance(start, str) and (start in _OF_A_STAY or (len(start) <= 32 and not start.strip("01"))):
        return _OF_A_STAY.get(start, f"the state {start}")
    return f"state number {shown(start, str)}" if isinstance(start, numbers.Integral) else "the given start"


def start_text(start: object, nodes: Sequence[str]) -> str:
    """The same for the whole chain, from a word or from the values of some nodes."""
    if not isinstance(start, dict):
        return _OF_A_CHAIN.get(str(start), f"the start {start}")
    if len(start) == len(nodes):
        return f"the state with {', '.join(node for node in nodes if start[node]) or 'no node'} on"
    return f"a start with {', '.join(f'{node}={value:d}' for node, value in start.items())}"


def declared_inputs(model: BooleanNetwork | Chain) -> tuple[str, ...]:
    return getattr(getattr(model, "network", model), "inputs", ())


def inputs_note(model: BooleanNetwork | Chain) -> str | None:
    is_silent = isinstance(model, Chain) and route_of(model).model.noise.is_silent
    until = "from the start" if is_silent else "until noise flips them"
    inputs = declared_inputs(model)
    return f"Inputs with no rule keep their value {until}: {listed(inputs, 30)}." if inputs else None
