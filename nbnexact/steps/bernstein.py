"""A noisy map with one p for all nodes, on functions of the state that are polynomials in p.

They are given by their Bernstein coefficients over a span of p. The noise then takes only weighted means.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from nbnexact.logic.state_space import StateSpace
from nbnexact.steps.noise import Noise
from nbnexact.steps.noisy_map import NoisyMap

Span = tuple[float, float]


def _flip(node: int, values: np.ndarray, p: float) -> np.ndarray:
    halves = values.reshape(len(values), 1 << node, 2, -1)
    return ((1 - p) * halves + p * halves[:, :, ::-1]).reshape(values.shape)


def _times_linear(
    coefficients: np.ndarray, span: Span, act: Callable[[np.ndarray, float], np.ndarray]
) -> np.ndarray:
    """After an operator that is linear in p."""
    degree = len(coefficients)
    rising = (np.arange(1, degree + 1) / degree)[:, None]
    product = np.zeros((degree + 1, coefficients.shape[1]))
    product[:-1] = rising[::-1] * act(coefficients, span[0])
    product[1:] += rising * act(coefficients, span[1])
    return product


class MapAtAnyP:
    def __init__(self, space: StateSpace, model: str) -> None:
        self.space, self._model = space, model

    def at(self, p: float) -> NoisyMap:
        rates = (p,) * self.space.n
        return NoisyMap(self.space, Noise(self._model, rates, rates), 1)

    def until_a_flip(self, function: np.ndarray, quiet: float) -> np.ndarray:
        """Roughly (I − quiet F)^-1 h, by doubling."""
        jump = self.space.successors
        while quiet > 1e-6:
            function, quiet, jump = function + quiet * function[jump], quiet**2, jump[jump]
        return function

    def drift(self, span: Span, function: np.ndarray) -> np.ndarray:
        """Πh − h, of a degree that is n higher. A node's stage rounds each term at most 7 times."""
        flipped, same, quiet = function, np.eye(len(function)), np.eye(len(function))
        for node in range(self.space.n):
            flipped = _times_linear(flipped, span, partial(_flip, node))
            same = _times_linear(same, span, lambda values, p: values)
            quiet = _times_linear(quiet, span, lambda values, p: (1 - p) * values)
        following = self.space.successors
        if self.at(0).replaces_update:
            return flipped + quiet @ (function[:, following] - function) - same @ function
        return flipped[:, following] - same @ function
