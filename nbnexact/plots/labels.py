"""Short labels that still tell attractors apart, for plots, the report and printed tables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from nbnexact.logic.states import bit_string
from nbnexact.studies.fates import Fate

LONGEST = 40  # characters
MARK_COST = 6  # characters that one more node is worth, beside its name
MOST_TOLD_APART = 200  # the work grows with the square
KEY = (
    "After … a label has only nodes that tell it from the like ones shown, with ! for off. "
    "Cycles that still read alike differ in their first state, as given after @."
)


def cut(label: str, longest: int = LONGEST) -> str:
    """Between words where possible, since part of a node's name may be another node's."""
    if len(label) <= longest:
        return label
    whole_words = label[: longest - 1].rpartition(" ")[0]
    return whole_words + " …" if whole_words else label[: longest - 1] + "…"


def _telling(marks: Mapping[int, Sequence[str]]) -> dict[int, list[str]]:
    """For each attractor, a few nodes that no other has in the same state: on, ~ or ! for off.

    Each step takes the node that rules out the most others for the room that its name needs.
    """
    if len(marks) > MOST_TOLD_APART:
        return {index: [] for index in marks}
    having: dict[str, set[int]] = {}
    for index, active in marks.items():
        for mark in active:
            having.setdefault(mark, set()).add(index)
    nodes = dict.fromkeys(mark.removeprefix("~") for mark in having)
    for node in nodes:
        having[f"!{node}"] = set(marks) - having.get(node, set()) - having.get(f"~{node}", set())
    useful = {mark: who for mark, who in having.items() if len(who) < len(marks)}
    paths: dict[int, list[str]] = {}
    for index in marks:
        own, alike, paths[index] = [mark for mark in useful if index in useful[mark]], set(marks), []
        while gains := {
            mark: len(left) / len(alike) for mark in own if (left := alike & useful[mark]) != alike
        }:
            best = min(gains, key=lambda mark: math.log(gains[mark]) / (len(mark) + MARK_COST))
            paths[index].append(best)
            alike &= useful[best]
    return paths


def short_labels(
    labels: Mapping[int, str], longest: int = LONGEST, marks: Mapping[int, Sequence[str]] | None = None
) -> dict[int, str]:
    """Each label cut to length; but if two then read alike, the long ones give what tells them apart.

    `marks` are the active nodes of those without a name. By default they are the words of each label.
    """
    short = {index: cut(label, longest) for index, label in labels.items()}
    if len(set(short.values())) == len(set(labels.values())):
        return short
    paths = _telling({index: label.split() for index, label in labels.items()} if marks is None else marks)
    for index, label in labels.items():
        if len(label) > longest:
            short[index] = " ".join(["…", *paths[index]]) if paths.get(index) else label
    return short


def basin_labels(fates: Iterable[Fate], longest: int = LONGEST) -> dict[int, str]:
    """By the number of the fate. Those that share a name also give what tells them apart."""
    fates = list(fates)
    by_name: dict[str | None, dict[int, list[str]]] = {}
    for fate in fates:
        active = ["~" * (share < 1) + node for node, share in fate.activity.items() if share]
        by_name.setdefault(fate.name, {})[fate.index] = active
    short = short_labels({fate.index: fate.label for fate in fates}, longest, by_name.pop(None, {}))
    for namesakes in by_name.values():
        for index, path in _telling(namesakes).items():
            short[index] += f" … {' '.join(path)}" * bool(path)
    alike: dict[str, dict[int, list[str]]] = {}
    for fate in fates:
        first = zip(fate.activity, bit_string(fate.cycle[0], len(fate.activity)), strict=False)
        alike.setdefault(short[fate.index], {})[fate.index] = [node for node, bit in first if bit == "1"]
    for twins in alike.values():
        for index, path in _telling(twins).items():
            if path:
                stem = "…" if short[index].endswith(" …") else short[index]
                short[index] = " ".join([stem, "@", *path])
    return short


def need_key(labels: Iterable[str]) -> bool:
    return any("… " in label or " @ " in label for label in labels)
