"""Knock-outs and over-expressions, with a row for each phenotype of each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, product

from nbnexact.algebra.bounded import PROMISE
from nbnexact.chains.chain import Chain
from nbnexact.logic.states import node_position
from nbnexact.studies import row_file, runner
from nbnexact.studies.phenotypes import Chance, Question, refused
from nbnexact.studies.quantities import distinct, several
from nbnexact.studies.table import Row, Table
from nbnexact.support.errors import InputError
from nbnexact.support.files import PathLike
from nbnexact.support.wording import shown

WILD_TYPE = "wild type"
COLUMNS = (
    "mutant",
    "phenotype",
    *Chance._fields[:3],
    "change",
    "change_lower",
    "change_upper",
    "method",
    "note",
)


def mutants(
    chain: Chain,
    phenotypes: object = None,
    *,
    nodes: object = None,
    values: object = (0, 1),
    pairs: bool = False,
    start: object = None,
    at: object = None,
    fallback: object = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    executor: object = None,
) -> Table:
    """How each knock-out and over-expression changes the probability of some phenotypes or fates.

    A mutant is ``chain.fix({node: value})``: the node is held from the start, free of noise. So an
    asynchronous step draws among the other nodes.

    Parameters
    ----------
    chain
        Under any update, in floats, rationals or `nbn.sampled`.
    phenotypes
        A mapping from names to what `where` takes or gives, or a list of rules. A name from
        `name_attractors` stands for the basins that have it, or under a random update for those attractors.
        By default they are all such names, or else the nodes that no other node reads.
    nodes, values
        What to hold, by default every node, and at what: 0 is a knock-out and 1 an over-expression.
    pairs
        Whether every double mutant of these follows the single ones.
    start, at
        Without `at`, the probability is that of the long run. Without noise, and at a time, it needs a
        start: ``"uniform"``, ``"file"``, a state, or the values of some nodes, with the others drawn.
    fallback
        ``nbn.sampled()`` lets it estimate what floats cannot solve, or not for all the mutants in a few
        minutes. By default it never samples.
    output, overwrite, workers, executor
        As for `ensemble`. The same call resumes an `output` that was cut off.

    Returns
    -------
    Table
        A row for each ``mutant`` and ``phenotype``, the wild type first. ``change`` is ``probability`` less
        the wild type's, and 0 if floats cannot tell the two apart. ``method`` is ``"exact"``, ``"float"`` or
        ``"sampled"``. An estimate has a 95% interval in the columns that end in ``_lower`` and ``_upper``,
        and that of a change errs on the wide side. A value that is out of reach is None, with a ``note``.

    Raises
    ------
    InputError
        For a bad argument, or an `output` that holds something else.
    LimitError
        If the rows or the workers would not fit in memory.

    Examples
    --------
    >>> net = nbn.Network.from_rules({"a": "!b", "b": "!a", "out": "a"})
    >>> rows = nbn.studies.mutants(net.noisy(0, update="asynchronous"), nodes="b", start="000")
    >>> [(row["mutant"], str(row["change"])) for row in rows]
    [('wild type', '0'), ('b=0', '1/2'), ('b=1', '-1/2')]
    """
    if not isinstance(chain, Chain) or not chain.nodes:
        raise InputError(f"expected a chain on nodes, such as net.noisy(0.01), not {shown(chain)}")
    venue, known = runner.Venue(output, overwrite, workers, executor), chain.nodes
    given = known if nodes is None else several(nodes, "nodes")
    names = distinct([known[node_position(known, node)] for node in given], "nodes")
    levels = several(values, "values")
    if not all(isinstance(level, int) and level in (0, 1) for level in levels):
        raise InputError(f"values must be 0, 1 or both, not {shown(values)}")
    bits = distinct([int(level == 1) for level in levels], "values")
    if not isinstance(pairs, bool):
        raise InputError(f"pairs must be True or False, not {shown(pairs)}; choose the nodes with nodes=")
    if pairs and len(names) < 2:
        raise InputError("pairs take at least two nodes; give another")
    count = 1 + len(names) * len(bits) + pairs * math.comb(len(names), 2) * len(bits) ** 2
    question = Question(chain, phenotypes, start, at, fallback, count)
    runner.require_rows(count * len(question.phenotypes), "choose some nodes")
    tasks = [
        runner.Task(
            [(_label(held), name) for name in question.phenotypes], partial(_rows, chain, held, question)
        )
        for held in _settings(names, bits, 1 + pairs)
    ]
    mark = row_file.stamp("mutants", (question.fingerprint(chain), names, bits, pairs))
    amend = partial(_with_change, list(question.phenotypes))
    return runner.run(mark, COLUMNS, tasks, len(known), venue, str(question), amend)


def by_effect(rows: Table) -> dict[str, Table]:
    """The rows of each mutant: the wild type, and then by the largest change in any phenotype.

    That of a phenotype which is the held node itself does not count.
    """
    groups = {str(name): group for (name,), group in rows.groups(["mutant"]).items()}

    def effect(name: str) -> float:
        held = {part[:-2] for part in name.split(", ")}
        changes = [
            abs(float(row["change"])) * (row["phenotype"] not in held)
            for row in groups[name]
            if row["change"] is not None
        ]
        return math.inf if name == WILD_TYPE else round(max(changes, default=-1), 9)

    return {name: groups[name] for name in sorted(groups, key=effect, reverse=True)}


def _settings(nodes: Sequence[str], values: Sequence[int], most: int) -> Iterator[dict[str, int]]:
    for size in range(most + 1):
        for chosen, levels in product(combinations(nodes, size), product(values, repeat=size)):
            yield dict(zip(chosen, levels, strict=True))


def _label(held: Mapping[str, int]) -> str:
    return (
        row_file.one_line(", ".join(f"{node}={value}" for node, value in held.items())).strip() or WILD_TYPE
    )


def _rows(chain: Chain, held: Mapping[str, int], question: Question) -> list[Row]:
    if len(held) == len(chain.nodes):
        return [refused("this mutant leaves no node free")] * len(question.phenotypes)
    return [*question.chances(chain.fix(held) if held else chain)]


def _with_change(phenotypes: Sequence[str], row: Row, earlier: Sequence[Row]) -> Row:
    mutant, phenotype, *rest = row
    own = Chance(*rest)
    if mutant == WILD_TYPE:
        change: Row = (None if own.probability is None else own.probability * 0, None, None)
    else:
        change = _change(own, Chance(*earlier[phenotypes.index(phenotype)][2:5]))
    return mutant, phenotype, *own[:3], *change, own.method, own.note


def _change(own: Chance, wild: Chance) -> Row:
    if own.probability is None or wild.probability is None:
        return None, None, None
    change = own.probability - wild.probability
    if own.probability_lower is not None or wild.probability_lower is not None:
        (low, high), (wild_low, wild_high) = _ends(own), _ends(wild)
        return float(change), low - wild_high, high - wild_low
    if not isinstance(change, Fraction) and abs(change) <= PROMISE * (own.probability + wild.probability):
        change = 0.0
    return change, None, None


def _ends(chance: Chance) -> list[float]:
    return [float(chance.probability or 0) if end is None else end for end in chance[1:3]]
