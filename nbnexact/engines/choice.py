"""The one place where an arithmetic picks its engine, and the engine its route."""

from __future__ import annotations

from collections.abc import Callable

from nbnexact.engines.base import Arithmetic
from nbnexact.engines.exact import closed_form, rational, series
from nbnexact.engines.floats import engine as floats
from nbnexact.engines.listed import exact, numeric
from nbnexact.engines.listed.route import ListedRoute
from nbnexact.engines.local import route as local
from nbnexact.engines.route import Route
from nbnexact.steps.models.base import Model


def _sampled(model: Model, arithmetic: Arithmetic) -> Route:
    from nbnexact.engines.sampled.route import SampledRoute  # loads Numba

    return SampledRoute(model, arithmetic)


_ROUTES: dict[str, Callable[[Model, Arithmetic], Route]] = {
    "closed form": lambda model, arithmetic: ListedRoute(
        model, closed_form.ClosedFormEngine(arithmetic), exact.ClosedFormStay
    ),
    "rational": lambda model, arithmetic: ListedRoute(
        model, rational.RationalEngine(arithmetic), numeric.RationalStay
    ),
    "series": lambda model, arithmetic: local.SeriesRoute(model, series.SeriesEngine(arithmetic)),
    "float": lambda model, arithmetic: ListedRoute(model, floats.FloatEngine(arithmetic), numeric.FloatStay),
    "sampled": _sampled,
}


def route_for(model: Model, arithmetic: Arithmetic) -> Route:
    return _ROUTES[arithmetic.name](model, arithmetic)
