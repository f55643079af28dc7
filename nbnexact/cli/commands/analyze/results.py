"""Numbers, estimates and refusals, as JSON, as CSV and in tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

from nbnexact.algebra.estimate import Estimate
from nbnexact.chains.large.budget import Refusal
from nbnexact.cli.output import Fields, cell, print_table
from nbnexact.cli.remedies import in_options
from nbnexact.studies.methods import method_of_answer
from nbnexact.support.wording import listed

CSV_COLUMNS = ("quantity", "kind", "index", "label", "time", "value", "lower", "upper", "method", "note")
TABLES = {"basins": "basin", "fates": "attractor", "groups": "group"}
READOUTS = {"phenotypes": ("probability", "phenotype"), "activity": ("activity", "node")}
QUANTITIES = (
    "size",
    "share",
    "alpha",
    "mean_series",
    "mean_exponent_at_least",
    "limit_occupancy",
    "chance",
    "mean",
    "occupancy",
)
LONGEST_LIST, LINE = 12, 120  # rows of a list before it takes several columns; characters


def _leaves(value: object) -> Iterator[object]:
    if isinstance(value, Mapping | list):
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(entry)
    else:
        yield value


def is_sampled(value: object) -> bool:
    return any(isinstance(leaf, Estimate) for leaf in _leaves(value))


def _mapped(value: object, read: Callable[[Estimate], object]) -> object:
    if isinstance(value, Mapping):
        return {key: _mapped(entry, read) for key, entry in value.items()}
    if isinstance(value, list):
        return [_mapped(entry, read) for entry in value]
    return read(value) if isinstance(value, Estimate) else value


def expanded(fields: Fields) -> Fields:
    """With `x_interval` beside a sampled x, and `x_refusal` beside a null."""
    found: Fields = {}
    for key, value in fields.items():
        if isinstance(value, Refusal):
            found |= {key: None, f"{key}_refusal": in_options(value.reason)}
        elif key in TABLES:
            found[key] = list(map(expanded, value))
        elif is_sampled(value):
            found[key] = _mapped(value, lambda x: x.estimate)
            found[f"{key}_interval"] = _mapped(value, lambda x: [x.lower, x.upper])
        else:
            found[key] = value
    return found


def _cells(value: object) -> tuple[object, ...]:
    if isinstance(value, Refusal):
        return None, None, None, None, in_options(value.reason)
    if isinstance(value, Estimate):
        return value.estimate, value.lower, value.upper, "sampled", None
    return value, None, None, method_of_answer(value), None


def csv_rows(result: Fields) -> Iterator[tuple[object, ...]]:
    """One for each number."""
    for key, kind in TABLES.items():
        if refusal := result.get(f"{key}_refusal"):
            yield None, kind, None, None, None, *_cells(Refusal(refusal))
        for row in result.get(key, ()):
            values = {name: row.get(name) for name in QUANTITIES}
            if share := row.get("share_estimate"):
                values["share"] = Estimate(**share)
            for name, value in values.items():
                if value is not None:
                    quantity = f"{name}_from_{result['start']}" if key != "fates" and "mean" in name else name
                    yield quantity, kind, row.get("index"), row["label"], None, *_cells(value)
    for key, words in READOUTS.items():
        if isinstance(values := result.get(key, {}), Refusal):
            yield *words, None, None, None, *_cells(values)
            continue
        for name, value in values.items():
            for time, x in zip(result["times"], value, strict=True) if "times" in result else [(None, value)]:
                yield *words, None, name, time, *_cells(x)


def shown(value: object) -> object:
    return None if isinstance(value, Refusal) else value


def print_rows(columns: Mapping[str, str], rows: Sequence[Fields]) -> None:
    """A column's heading says so if it holds a sampled number."""
    header = [
        title + ", sampled" * is_sampled([row.get(key) for row in rows]) for key, title in columns.items()
    ]
    print_table(header, [[shown(row.get(key)) for key in columns] for row in rows])
    print()


def print_readouts(result: Fields, heading: str) -> None:
    for key, (quantity, kind) in READOUTS.items():
        values = result.get(key)
        if not values or isinstance(values, Refusal):
            continue
        header = [kind, f"{quantity}{heading}" + ", sampled" * is_sampled(values)]
        pairs = [[name, cell(value)] for name, value in values.items()]
        width = sum(max(map(len, column)) + 2 for column in zip(header, *pairs, strict=True))
        across = max(1, min(LINE // width, -(-len(pairs) // LONGEST_LIST)))
        down = -(-len(pairs) // across)
        pairs += [["", ""]] * (across * down - len(pairs))
        print_table(
            header * across, [[text for pair in pairs[row::down] for text in pair] for row in range(down)]
        )
        print()


def print_refusals(result: Fields, titles: Mapping[str, str]) -> None:
    """Each reason once, with the rows that it holds for. `titles` name the quantities."""
    for key, title in {"phenotypes": "phenotypes", "activity": "activities"}.items():
        if isinstance(refusal := result.get(key), Refusal):
            print(f"No {title}: {in_options(refusal.reason)}.")
    for table in TABLES:
        rows, where = result.get(table, ()), dict[tuple[str, str], list[str]]()
        for place, row in enumerate(rows, 1):
            for key, title in titles.items():
                if isinstance(refusal := row.get(key), Refusal):
                    name = f"row {place}" if row.get("index") is None else f"#{row['index']}"
                    where.setdefault((title, refusal.reason), []).append(name)
        for (title, reason), names in where.items():
            which = (
                f"the {TABLES[table]}s" if len(names) == len(rows) else f"{TABLES[table]} {listed(names, 20)}"
            )
            print(f"No {title} for {which}: {in_options(reason)}.")


def print_sampling_note(result: Fields) -> None:
    if result["method"] == "sampled":
        print("A number with a 95% interval in brackets is sampled; --error and --seconds narrow it.")
