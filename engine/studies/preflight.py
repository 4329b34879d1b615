"""A look at a few scenarios before the work starts: what cannot work, and what looks wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.model.diagnosis import check_commitments, check_reach
from engine.results.notes import Note
from engine.solvers.exact.extensive import size
from engine.solvers.exact.solving import check_fits_exact
from engine.studies.draws import Context, Stream, draw
from engine.studies.input_cautions import input_cautions, radius_cautions
from engine.studies.theorems import inflation_factor
from scenarios import InputError, ScenarioBatch, SurgeSimulator
from scenarios.network import check_size
from scenarios.sources import abilities


@dataclass(frozen=True)
class FirstLook:
    """What the first look shows.

    Attributes:
        inflation_factor: the paper's λ.
        alike: whether the scenarios are explicit and all the same.
        average_suffices: whether the plan for average demand is the risk-neutral plan.
    """

    notes: tuple[Note, ...]
    inflation_factor: float
    alike: bool
    average_suffices: bool


def in_whole_units(context: Context, given: Sequence[float]) -> Context:
    """Return the context with its stock set to whole units, if the data are all whole numbers.

    The data are the demand, today's stock, the total stock, and the amounts ``given`` in the
    planner's own plans. For the built-in simulator, the demand is that of the clients table.
    """
    if context.problem.stock is None:
        return context
    source = context.source
    if isinstance(source, SurgeSimulator):
        demand = context.problem.network.clients.demand
    else:
        demand = _pilot(context).demand
    problem = context.problem
    stated = [*given, *np.nan_to_num(problem.network.sites.stock), problem.rules.total_stock or 0]
    return replace(
        context, problem=problem.stocked(whole=not (np.append(demand, stated) % 1).any())
    )


def _pilot(context: Context) -> ScenarioBatch:
    if isinstance(context.source, ScenarioBatch):
        return context.source
    count = context.problem.effort.sampling.pilot
    return context.batch(draw(context.settings, Stream.TRAINING, 0, count))


def preflight(context: Context, alpha: float) -> FirstLook:
    """Check the study on a pilot sample, and return what that sample shows.

    Raises InputError or InfeasibleError if the study cannot succeed, so that it fails before any
    long solve.
    """
    problem, source, settings = context.problem, context.source, context.settings
    clients, explicit = problem.network.clients, isinstance(source, ScenarioBatch)
    count = len(source) if isinstance(source, ScenarioBatch) else settings.samples_for(alpha)
    check_size(len(problem.network.sites), len(clients), count, len(problem.client))
    check_commitments(problem)
    instance = problem.with_scenarios(batch := _pilot(context))
    if settings.method == "rounding" and problem.stock:
        raise InputError(
            "The paper's rounding chooses sites alone, and has no use for stock. Use the auto or "
            "the exact method, which both prove their gap."
        )
    if settings.method == "rounding" and not problem.goal.priced:
        raise InputError(
            f'The paper\'s rounding cannot serve the goal "{problem.rules.goal}": it trades '
            "opening costs against service, and keeps no limit on the number of sites. Use the "
            "auto or the exact method, which both prove their gap."
        )
    if settings.method == "exact":
        check_fits_exact(size(instance) * count // len(instance))
    has_demand = instance.scenarios.demand.sum(axis=0) > 0
    if not explicit:  # a rare client may be absent from every sample, and still need a site
        least = 0 if problem.rules.model == "facility" else clients.threshold
        has_demand |= (clients.demand > least) & (clients.probability > 0)
    check_reach(problem, has_demand)
    can, demand = abilities(source), instance.probability @ instance.scenarios.demand
    if can.whole and can.past:  # the log itself, and not a sample of it
        parts = (problem.with_scenarios(part()).scenarios.demand for part in (can.whole, can.past))
        demand = np.vstack(list(parts)).sum(axis=0)
    notes = [*radius_cautions(problem, demand), *input_cautions(instance)]
    bare = (
        instance
        if can.premium_cap is None
        else problem.with_scenarios(replace(batch, premium=None))
    )
    alike = explicit and instance.alike
    counts_all = problem.rules.model == "facility" or not clients.threshold.any()
    steady = batch.available is None and (
        alike or (instance.nearest_serves and counts_all and not problem.goal.priced)
    )
    return FirstLook(tuple(notes), inflation_factor(bare, can.premium_cap or 0), alike, steady)
