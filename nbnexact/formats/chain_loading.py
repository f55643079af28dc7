"""A MaBoSS model as a chain with its own rates."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from nbnexact.algebra import symbols
from nbnexact.chains.chain import Chain, chain_of
from nbnexact.chains.reading.numbers import Sampled, SmallP, picks_arithmetic
from nbnexact.chains.recipes import Rated
from nbnexact.formats.maboss_chain import read_maboss_chain
from nbnexact.formats.maboss_config import Config, FileName
from nbnexact.logic.places import Independent
from nbnexact.support.arguments import by_label


def load_chain(
    source: FileName,
    config: Config = None,
    parameters: Mapping[str, object] | Sampled | None = None,
    *,
    encoding: str | None = None,
) -> Chain:
    """Read a MaBoSS model as the chain that MaBoSS samples, with the file's rates and starting law.

    Time is continuous, unless the .cfg sets ``discrete_time``: then a step is one flip, drawn in proportion
    to the rates. ``start="file"`` is the law of its ``istate`` lines. A node whose only rate is above 1e290,
    as in pyMaBoSS's mutants, takes its value at once. Internal nodes are kept.

    Parameters
    ----------
    source
        The .bnd file.
    config
        The .cfg file, or a list of them, read in order. By default it is the one with the model's name.
    parameters
        Values by name, such as ``{"$u": 2.0}``, that replace those of the files. Answers are floats, unless a
        value is a Fraction or text like ``"1/2"`` (rationals), a SymPy symbol (closed forms) or `nbn.small_p`
        (series). ``nbn.sampled()`` in place of the mapping, or around it, asks for estimates.
    encoding
        As in `load`.

    Returns
    -------
    Chain

    Raises
    ------
    ModelError
        With the line, if a file cannot be read.

    Examples
    --------
    >>> import pathlib, sympy, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "gene.bnd").write_text("node A { rate_up = $on; rate_down = 2; }")
    ...     chain = nbn.load_chain(f"{folder}/gene.bnd", parameters={"$on": sympy.Symbol("u")})
    >>> chain.activity()
    [u/(u + 2)]
    """
    outer = [parameters] if isinstance(parameters, Sampled) else []
    given = by_label(outer[0].value if outer else parameters)
    values = [*outer, *(given.values() if isinstance(given, Mapping) else ())]
    values = [replace(value, value=1.0) if isinstance(value, Sampled) else value for value in values]
    plain = {name: _plain(value) for name, value in given.items()} if isinstance(given, Mapping) else given
    model = read_maboss_chain(source, config, plain, encoding=encoding)  # type: ignore[arg-type]
    kinds = tuple(map(_kind, filter(picks_arithmetic, values)))
    return chain_of(Rated(model.moves, Independent(model.initial), model.discrete_time, kinds, model.notes))


def _kind(value: object) -> object:
    """A number of the same arithmetic that is a rate, which a parameter need not be."""
    if isinstance(value, SmallP):
        return SmallP(value.terms)
    if isinstance(value, Sampled) or (symbols.is_sympy(value) and value.free_symbols):
        return value
    return 1.0 if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational) else Fraction(1)


def _plain(value: object) -> object:
    value = value.value if isinstance(value, Sampled) else value
    return symbols.to_sympy("p") * value.scale + value.offset if isinstance(value, SmallP) else value
