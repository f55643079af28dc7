"""What the options say of the model, its noise and the effort, and what all the analyses share."""

from __future__ import annotations

import argparse
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from nbnexact.algebra.scalars import Scalar
from nbnexact.chains import courses
from nbnexact.chains.chain import Chain
from nbnexact.chains.large.budget import Budget, Refusal
from nbnexact.chains.large.groups import ByName, Grouping
from nbnexact.chains.large.solver import Solver
from nbnexact.chains.large.survey import MANY_INPUTS, QUICK_BUDGET
from nbnexact.cli.arguments import probability
from nbnexact.cli.commands.analyze.results import is_sampled
from nbnexact.cli.model import advise_decimal, chain_from, network_from, phenotypes_from, start_values
from nbnexact.cli.output import Fields, model_fields, print_model_notes
from nbnexact.logic import gates
from nbnexact.logic.attractors.landscape import Cycle
from nbnexact.logic.network import dynamics_of, inputs_of
from nbnexact.logic.places import Place
from nbnexact.logic.state_set import StateSet, rule_of
from nbnexact.networks.network import Network, is_map
from nbnexact.studies.captions import start_text
from nbnexact.studies.fates import Fate, stay_in
from nbnexact.studies.methods import method_of
from nbnexact.support import limits
from nbnexact.support.errors import InputError, LimitError
from nbnexact.support.wording import counted, listed

SECONDS, TERMS = 30.0, 2
GROUPINGS = ("name", "phenotype", "non-inputs", "outputs")
RARE_UPDATES = 0.5  # of all steps


class Case:
    """
    Attributes
    ----------
    network
        None for a MaBoSS model at its own rates.
    solver
        None for a map without --p.
    searching
        The seconds for the search for attractors that random states miss.
    """

    def __init__(self, args: argparse.Namespace) -> None:
        self.args, self.p = args, None if args.p is None else probability(args.p)
        is_patient = args.method == "solved" or isinstance(self.p, Fraction) or "/" in "".join(args.parameter)
        self.budget = Budget(args.seconds or (math.inf if is_patient else SECONDS))
        self.survey_seconds = args.seconds or (
            math.inf if args.terms > TERMS or args.budget > QUICK_BUDGET else SECONDS
        )
        self.searching = (args.seconds or SECONDS) * (0.25 if self.p is None else 0.05)
        with limits.at_most(self.searching):  # --name looks for the attractors
            self.network = network_from(args)
        if self.network and dynamics_of(self.network).may_list_states and self.budget.seconds == math.inf:
            self.searching = math.inf
        self.has_map = self.network is not None and is_map(self.network, args.update)
        self.inputs = inputs_of(self.network) if self.network else ()
        self.quiet = self.inputs if args.inputs == "quiet" else ()
        if self.network and args.inputs == "quiet" and self.p is None:
            raise InputError("--inputs quiet spares the inputs the noise of --p; add that, or drop it")

        self.solver: Solver | None = None
        self.model: Network | Chain
        if self.network and self.has_map and self.p is None:
            self.model = self.network
        else:
            chain = self.model = chain_from(args, self.network, self._flips())
            self.solver = Solver(chain, self.budget, args.method, args.error, args.seed)
            if not self.solver.may_solve and not self.solver.may_sample:
                raise InputError("a fraction asks for exact answers; for --method sampled, write a decimal")
            advise_decimal(self.p, 1 << len(chain.nodes))
            self._warn_of_rare_updates()
        self.nodes, self.phenotypes = self.model.nodes, phenotypes_from(args, self.model)

    def _flips(self) -> object:
        if not self.quiet or not self.network or not self.p:
            return self.p
        chain_from(self.args, self.network, self.p)  # refuses a bad p in its own words
        return {name: self.p * (name not in self.quiet) for name in self.network.nodes}

    @property
    def start_name(self) -> str:
        """Of the whole chain, as it was given."""
        return str(self.args.start or start_values(self.args, self.model))

    @property
    def start_text(self) -> str:
        return start_text(start_values(self.args, self.model), self.nodes)

    def _warn_of_rare_updates(self) -> None:
        if not self.p or self.args.noise != "instead" or self.args.update == "continuous":
            return
        noisy = len(self.model.nodes) - len(self.quiet)
        if (updating := (1 - float(self.p)) ** noisy) < RARE_UPDATES:
            warnings.warn(
                f"at p = {self.args.p} on {counted(noisy, 'node')} only {100 * updating:.2g}% of steps "
                "follow the rules, since a flip replaces the update; --noise after updates at every step",
                stacklevel=2,
            )

    def print_notes(self) -> None:
        if self.quiet:
            print(f"Inputs are free of noise, and keep their value from the start: {listed(self.quiet, 30)}.")
            print(*self.model.notes, sep="\n", end="\n" * bool(self.model.notes))
        else:
            print_model_notes(self.model)
        print()

    def _rule(self, states: StateSet) -> gates.Rule:
        return rule_of(states, self.nodes, {})

    def readouts(self) -> dict[str, list[Place]]:
        assert self.solver
        phenotypes = [Place(rules=(self._rule(states),)) for states in self.phenotypes.values()]
        return {"phenotypes": phenotypes, "activity": courses.nodes_on(self.solver.chain)}

    def read(self, found: Fields, nodes: Sequence[str] | None = None) -> Fields:
        """The answers to `readouts`, by name."""
        names = {"phenotypes": self.phenotypes, "activity": self.nodes if nodes is None else nodes}
        return {
            key: found[key] if isinstance(found[key], Refusal) else dict(zip(own, found[key], strict=True))
            for key, own in names.items()
        }

    def grouping(self, attractors: Sequence[Cycle]) -> tuple[str, Grouping] | None:
        by = self.args.group_by or ("name" if self.args.name else "phenotype" if self.phenotypes else None)
        if by:
            return by, self._grouping(by)
        if len(self.inputs) >= MANY_INPUTS and len(attractors) > self.args.top:
            for by in ("non-inputs", "outputs")[: 1 + bool(self._outputs())]:
                if 1 < len(set((grouping := self._grouping(by)).keys(attractors))) <= len(attractors) / 2:
                    return by, grouping
        return None

    def _outputs(self) -> set[str]:
        if self.network is None:
            return set()
        choices = dynamics_of(self.network).choices.values()
        return set(self.nodes) - {name for own in choices for rule, _ in own for name in gates.names_in(rule)}

    def _grouping(self, by: str) -> Grouping:
        if by == "non-inputs":
            return Grouping.by_nodes(self.nodes, set(self.nodes) - set(self.inputs))
        if by == "outputs" and self._outputs():
            return Grouping.by_nodes(self.nodes, self._outputs())
        if by == "phenotype" and self.phenotypes:
            return Grouping.by_rules(self.nodes, {name: self._rule(s) for name, s in self.phenotypes.items()})
        if by == "name" and self.args.name and self.network:
            patterns = dynamics_of(self.network).patterns.items()
            return ByName.by_rules(
                self.nodes, {name: self._rule(self.model.where(p)) for name, p in patterns}
            )
        if by == "outputs":
            raise InputError("this model has no node that is known to go unread; group by a --phenotype")
        raise InputError(f"--group-by {by} needs a --{by}")


def lifetime(fates: Sequence[Fate], start: str, chain: Chain) -> Scalar:
    return stay_in(chain, fates, start).mean()


class Analysis(ABC):
    """`result` holds numbers, estimates and refusals as they are."""

    def __init__(self, case: Case) -> None:
        self.case, self.args = case, case.args
        found = self._find()
        method = method_of(case.solver.chain) if case.solver else "exact"
        self.result: Fields = {
            **model_fields(case.model, case.args.noise),
            "update": case.args.update,
            "p": case.p,
            "quiet_inputs": case.quiet,
            "method": "sampled" if is_sampled(found) else method,
            **found,
        }

    @abstractmethod
    def _find(self) -> Fields: ...

    @abstractmethod
    def print(self) -> None: ...

    def plot(self) -> None:
        raise NotImplementedError("an analysis that has no plot refuses --plot before its work")

    def _require_any(self, *answers: object) -> None:
        """A request that may not be sampled, and gets nothing, is an error and not an empty table."""
        solver, first = self.case.solver, answers[0]
        if solver and not solver.may_sample and all(isinstance(answer, Refusal) for answer in answers):
            assert isinstance(first, Refusal)
            remedy = "--method auto" if method_of(solver.chain) == "float" else "decimals, such as --p 0.01,"
            raise LimitError(
                f"{first.reason.partition('; ')[0]}; hold nodes with --fix, or give {remedy} to sample"
            )
