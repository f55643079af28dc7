"""Put the sections of a report together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial

from nbnexact.chains.chain import Chain
from nbnexact.networks.network import Network, Update, chain_under, is_map
from nbnexact.report import comparisons, curves, overview
from nbnexact.report.findings import Attractors, Basins
from nbnexact.report.markup import Html, join, note, tag
from nbnexact.report.readings import Readings
from nbnexact.report.style import STYLE
from nbnexact.studies.methods import in_floats
from nbnexact.studies.phenotypes import read_outs
from nbnexact.studies.quantities import is_many, read_grid
from nbnexact.support import compiler
from nbnexact.support.errors import AccuracyError, InputError, LimitError, UndefinedError, whole_number
from nbnexact.support.files import PathLike, check_writable, write_file
from nbnexact.support.wording import shown

Sections = dict[str, Callable[[], Iterator[Html]]]

DEFAULT_P = 0.01
COMPILE_FROM_NODES = 10  # a report takes some 200 float solves
HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
    '<link rel="icon" href="data:,">'
)


def _content(section: Callable[[], Iterator[Html]]) -> Iterator[Html]:
    """A part that is out of reach says so, and costs the reader none of the others."""
    try:
        yield from section()
    except (AccuracyError, LimitError, UndefinedError) as error:
        yield note(tag("b", "Not computed: "), f"{error}.")


def _of_basins(
    network: Network,
    p: float | Fraction | None,
    noise: str,
    top: int,
    phenotypes: object,
    start: object,
    fallback: object,
) -> tuple[Iterator[Html], Sections]:
    if phenotypes is None and start is not None:
        raise InputError("a synchronous report uses a start only for phenotypes; give some, or drop it")
    chain, found = network.noisy(p or DEFAULT_P, noise), Basins(network, p, noise, top)
    if p and not found.at_p and phenotypes is None and fallback is None:
        raise LimitError(
            f"values at a given p need a list of 2^{found.core} states; leave p out, and the report "
            "has exact series"
        )
    asked = Readings([found.at_p or chain], phenotypes, start, None if found.solves_states else fallback)
    found.survey  # noqa: B018  (without the attractors there is no report, so this error is not caught)
    sections: Sections = {"Attractors": partial(overview.basins, found)}
    sections |= {"Phenotypes": asked.phenotypes} if asked.given else {}
    if not found.has_one_basin:
        sections |= {
            "Lifetimes and occupancy": partial(curves.against_p if found.grid else curves.from_series, found),
            "Relative stability": partial(comparisons.stability, found),
            "Transitions": partial(comparisons.transitions, found),
            "Passage times": partial(comparisons.passage_times, found),
            "Which nodes matter": partial(comparisons.node_roles, found),
            "Series": partial(overview.series, found),
            "How far the reduction holds": partial(curves.trust, found),
        }
    sections |= {"Node activity": asked.activity} if found.at_p or p else {}
    return overview.summary_of_basins(found, p), sections


def _of_attractors(
    chains: list[Chain],
    chain_at: Callable[[object], Chain],
    top: int,
    phenotypes: object,
    start: object,
    fallback: object,
) -> tuple[Iterator[Html], Sections]:
    if phenotypes is None and (names := read_outs(chains[0])):
        phenotypes = {name: {name: 1} for name in names}
    asked = Readings(chains, phenotypes, start, fallback)
    found = Attractors(asked, chain_at, top)
    sections: Sections = {"Attractors": partial(overview.attractors, found)}
    sections |= {"Phenotypes": asked.phenotypes} if asked.given else {}
    if found.can_compare:
        sections["Lifetimes and occupancy"] = partial(curves.against_p, found)
        sections["Transitions"] = partial(comparisons.hops, found)
        sections["Passage times"] = partial(comparisons.passage_times, found)
    return overview.summary_of_attractors(found), sections | {"Node activity": asked.activity}


def _page(title: str, summary: Iterable[Html], sections: Sections) -> str:
    anchors = {name: name.lower().replace(" ", "-") for name in sections}
    body = [
        tag("h1", title),
        *summary,
        tag("nav", *(tag("a", name, href=f"#{anchor}") for name, anchor in anchors.items())),
        *(
            tag("section", tag("h2", name), join(_content(section), "\n"), id=anchors[name])
            for name, section in sections.items()
        ),
        tag("footer", "Made with nbnexact."),
    ]
    head = tag("head", HEAD, tag("title", title), tag("style", Html(STYLE)))
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", join(body, "\n")), lang="en") + "\n"


def write_report(
    network: Network | Chain,
    path: PathLike,
    *,
    p: float | Fraction | str | None = None,
    noise: str = "instead",
    top: int = 20,
    title: str = "A noisy Boolean network",
    overwrite: bool = False,
    update: Update = "synchronous",
    phenotypes: object = None,
    start: object = None,
    fallback: object = None,
) -> None:
    """Write one HTML page that needs no other file and no connection.

    `title` heads the page.

    Parameters
    ----------
    network
        A network, or a chain from `load_chain`, which takes no `p` and no `update`.
    p
        The flip probability of the tables. By default it is 0.01, and above 20 nodes a synchronous network
        has only series, unless its core is small.
        Under a random update it may be 0, and the answers are floats.
    noise, update
        As for `studies.sweep`. A random update has no basins, so the page is then about its attractors.
    phenotypes, start, fallback
        As for `studies.mutants`. Time courses and fates begin at `start`: by default the file's, or uniform.
    top
        The most attractors to list. The best one of each name comes first.

    Raises
    ------
    InputError
        For a bad argument, or a `path` that cannot be written or, without `overwrite`, exists.
    LimitError
        If the attractors cannot be found, or a synchronous network whose core is too large to list has a
        `p`, but no `phenotypes` and no `fallback` to use it for.

    Examples
    --------
    >>> from nbnexact.report import write_report
    >>> write_report(nbn.example("yeast"), "yeast.html")  # doctest: +SKIP
    """
    check_writable(path, overwrite)
    has_own_rates = isinstance(network, Chain) and bool(network.nodes) and not hasattr(network, "network")
    if not has_own_rates and not isinstance(network, Network):
        raise InputError(f"expected a network, such as nbn.load(path), not {shown(network)}")
    asked = whole_number(top, "top", 1), phenotypes, start, fallback
    with compiler.compiling(len(network.nodes) >= COMPILE_FROM_NODES):
        if isinstance(network, Chain):
            if p is not None or update not in ("synchronous", "continuous"):
                raise InputError("a chain from load_chain has its own rates; drop p and update")
            chain = in_floats(network)
            content = _of_attractors([chain], lambda p: chain, *asked)
        elif is_map(network, update):
            content = _of_basins(network, None if p is None else _one_p(p), noise, *asked)
        else:
            chain_at = partial(chain_under, network, update, noise=noise)
            is_silent = isinstance(p, float | int | Fraction) and p == 0
            noisy = [] if is_silent else [chain_at(float(_one_p(DEFAULT_P if p is None else p)))]
            content = _of_attractors([in_floats(chain_at(0.0)), *noisy], chain_at, *asked)
        page = _page(str(title), *content)
    write_file(path, page, overwrite)


def _one_p(given: object) -> float | Fraction:
    if is_many(given):
        raise InputError(f"the p of a report is one number, such as 0.01 or '1/100', not {shown(given)}")
    return read_grid(given)[0]
