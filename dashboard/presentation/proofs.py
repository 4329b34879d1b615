"""What is proven about a plan, and how the plan was found, in words."""

import math
from decimal import ROUND_CEILING, Context, Decimal

import numpy as np

from dashboard.presentation.goals import words_for
from dashboard.presentation.limits import own_rules
from dashboard.presentation.notation import Units, at_most, compact, count_of, percent, points
from engine import Plan, Study
from engine.model import Goal, can_open_late
from engine.results import is_certain, is_neutral
from scenarios import History, SurgeSimulator
from scenarios.sources import abilities


def periods_weighed(plan: Plan, units: Units) -> str:
    """The periods that count in the plan's objective, such as "in the worst 10% of weeks"."""
    if is_neutral(plan) or not plan.alpha or plan.mean_weight == 1:
        return f"in {units.periods(0)}"
    if weight := plan.mean_weight:
        tail = f"{units.periods(plan.alpha)} ({percent(1 - weight)})"
        return f"in a mix of {units.periods(0)} ({percent(weight)}) and {tail}"
    return f"in {units.periods(plan.alpha)}"


def minimised(study: Study) -> str:
    """The name of the figure that plans are chosen by. A proof is about this figure alone."""
    rules, goal = study.rules, Goal.named(study.rules.goal)
    penalised = rules.penalty is not None or np.isfinite(study.network.clients.penalty).any()
    # A penalty is plainly part of a cost, but nobody would expect it in a sum of distances.
    included = goal.sums_distance and penalised and not goal.finds_radius
    remark = " (penalties included)" if included else ""
    return words_for(goal).objective + remark


def scope(study: Study) -> str:
    """The sites and the distances that a proof holds for."""
    network = study.network
    proposed, listed = network.sites.proposed, len(network.sites) - network.sites.proposed
    counts = {"listed site": listed, "proposed site": proposed} if proposed else {"site": listed}
    sites = " and ".join(count_of(count, noun) for noun, count in counts.items() if count)
    if network.coverage is not None or network.links is not None:
        distances = "the coverage given" if network.links is None else "the links given"
    elif network.distances is None:
        distances = "straight-line distances"
    else:
        distances = "the distances given" if network.ground is None else "estimated journeys"
    among = "for the only site" if len(network.sites) == 1 else f"among the {sites}"
    return f"{among}, with {distances}"


def certificate(plan: Plan, study: Study, proven: str = "Proven:") -> str:
    """A sentence on how much better any other plan could be, and how surely that is known.

    It starts with the words ``proven`` if there is no sampling error in that.
    """
    if plan.radius and plan.gap is None and plan.radius.least is not None:
        return _radius_proof(plan, study)
    if plan.gap is None:
        return "Its gap has not been certified."
    if plan.gap == 1 and isinstance(study.source, History):
        return "The log has too little in it to bound how far this plan is from the best."
    goal, units = Goal.named(plan.goal), Units.of(study)
    rival = "no plan" if goal.priced else "no plan within the limits"
    rival = "no plan within your rules" if any(own_rules(study.network, study.rules)) else rival
    rival = "no plan of this size" if plan.target else rival
    when = "" if is_certain(study) else f" {periods_weighed(plan, units)}"
    figure = minimised(study)
    bound = f"{rival} could cut {figure}{when} by more than a further {_format_gap(plan, units)}"
    if _is_proven_optimal(plan):
        bound = f"{rival} {words_for(goal).better.format(objective=figure)}{when}"
    bound += f", {scope(study)}"
    if not plan.sampled:
        return f"{proven} {bound} and {'this demand' if is_certain(study) else 'these scenarios'}."
    if isinstance(study.source, History):
        return f"With about 95% confidence, {bound}, if demand goes on as it did during the log."
    return f"With 95% confidence, {bound}, if {units.period}s are as the simulator draws them."


def _format_gap(plan: Plan, units: Units) -> str:
    """Format the bound as an amount, rounded up to three digits, followed by its percentage.

    A percentage alone misleads where most of the objective is a cost that no plan can avoid.
    """
    assert plan.gap is not None
    excess = Decimal(f"{plan.gap * plan.objective.value:.9g}")
    rounded = float(Context(prec=3, rounding=ROUND_CEILING).plus(excess))
    if plan.share_gap is not None:  # a large part of little missed demand is still little
        shares = f"{points(plan.share_gap)} of all demand, {at_most(plan.gap)} of what is missed"
        return f"{units.amount(rounded)} ({shares})"
    return f"{units.amount(rounded)} ({at_most(plan.gap)})"


def _is_proven_optimal(plan: Plan) -> bool:
    """Whether the gap is solver rounding, even beside the costs that may be unavoidable."""
    if plan.sampled or plan.gap is None:
        return False
    outcomes, objective = plan.outcomes, plan.objective.value
    avoidable = objective - outcomes.first_stage - float(outcomes.penalty.max())
    return plan.gap <= 2e-9 or plan.gap * objective <= 1e-7 * avoidable


def best_possible(plan: Plan, study: Study, units: Units) -> str:
    """As ``certificate``, for a reader who has never met a proof or a gap."""
    if plan.target:
        smaller = "has fewer sites" if plan.target.measure == "sites" else "costs less"
        if is_smallest(plan):
            where = f", in the {units.period}s that it was made on" if plan.sampled else ""
            return f"No plan that {smaller} meets the target, {scope(study)}{where}."
        return f"No plan that {smaller} was found to meet the target, but one may exist."
    if plan.gap is None:
        return "It is not known how much better another plan could be."
    return certificate(plan, study, "The search has shown that")


def _radius_proof(plan: Plan, study: Study) -> str:
    """A radius is proven on the scenarios that it was planned on, and has no certified gap."""
    radius, length = plan.radius, Units.of(study).length
    assert radius
    assert radius.least is not None
    assert radius.planned is not None
    rival = "no plan needs less"
    if radius.least < radius.planned:
        rival = f"no plan needs less than {length(radius.least, 4)}"
    return (
        f"Proven on the {count_of(radius.scenarios or 0, 'period')} that it was planned on: it "
        f"needs {length(radius.planned, 4)} there, and {rival}, {scope(study)}."
    )


def proof_caveat(plan: Plan, study: Study) -> str:
    """Warn that the proof does not cover the share or mean distance shown for bad periods.

    The proof is about a total, in which busy periods count for more. A share or a mean treats all
    periods alike, so another plan may do better on it.
    """
    cautious = plan.alpha and not (is_certain(study) or is_neutral(plan))
    service = words_for(Goal.named(plan.goal)).service
    if service is None or service.is_objective or not cautious or plan.gap in (None, 1):
        return ""
    better = service.better
    return f"Busy periods count for more in that, so another plan may {better} in its worst ones."


def repetitions(plan: Plan, study: Study, units: Units) -> str:
    """Which repetition the plan comes from, and how it compares with the one the theorem picks."""
    sampling, theorem = plan.sampling, f"Theorem {study.settings.theorem}"
    if sampling is None:
        return ""
    runs = f"{count_of(sampling.repetitions, 'repetition')} of {sampling.samples:,} scenarios each"
    if (can := abilities(study.source)).whole and can.without:
        runs += " (the first on the log's own periods)"
    text = f"It is the best of {runs}. "
    if sampling.chosen is None:
        origin = "that the search for the target found" if plan.target else "for average demand"
        if sampling.pooled and plan.held is None:
            origin = f"from one sample of {sampling.pooled:,} scenarios"
        elif sampling.pooled:
            origin = f"with the mean stock of {sampling.pooled // sampling.samples} repetitions"
        text = f"It is the plan {origin}, which did better than {runs}. "
    pick = f"{theorem}'s pick, repetition {sampling.theorem_pick + 1},"
    if sampling.pick_sites == plan.open_sites and (
        plan.held is None or sampling.chosen == sampling.theorem_pick
    ):
        return f"{text}{pick} is the same plan."
    if (extra := sampling.pick_extra_cost) is None:
        return f"{text}{pick} fails in some test scenarios."
    side = "higher" if extra.value >= 0 else "lower"
    noise = "" if extra.significant else ", which could be sampling noise"
    opened = count_of(len(sampling.pick_sites), "site")
    return (
        f"{text}{pick} opens {opened} and its objective is {units.figure(extra).removeprefix('−')} "
        f"{side} on the test scenarios{noise}."
    )


def theorem_size(plan: Plan, study: Study) -> str:
    """How many repetitions and scenarios the paper's theorem would ask for."""
    sampling, theorem = plan.sampling, f"Theorem {study.settings.theorem}"
    if sampling is None:
        return ""
    rows, columns = sampling.theorem_grid
    grid = f"k = {rows}" + (f", k′ = {columns}" if study.settings.theorem == 3 else "")
    if sampling.theorem_samples is None:
        cause = (
            "late prices have no bound against today's"
            if can_open_late(study.network, study.rules, study.source)
            else "no site can be added afterwards"
        )
        return (
            f"{theorem} asks for {grid}, but gives no sample size N here: {cause} (λ is infinite)."
        )
    known = "=" if isinstance(study.source, SurgeSimulator) else "at least"
    return (
        f"With λ {known} {sampling.inflation_factor:.3g}, {theorem} asks for {grid} and about "
        f"N = {compact(sampling.theorem_samples, 2)} scenarios each. Its guarantee is not "
        "claimed: the certified gap stands in its place."
    )


def rounding(plan: Plan, units: Units) -> str:
    """The LP bound, and the cost and guarantee of the rounded plan, if rounding was used."""
    if (found := plan.rounding) is None:
        return ""
    text = f"The LP bound is {units.amount(found.lp_bound)}"
    if math.isfinite(found.rounded_objective):
        text += (
            f" and the rounded plan costs {units.amount(found.rounded_objective)} before "
            "improvement"
        )
    else:
        text += ", and the rounded plan had to be repaired"
    if found.guarantee is not None:
        text += (
            f", with a guarantee of {math.ceil(found.guarantee * 1e3 - 1e-6) / 1e3:g} times the "
            "bound"
        )
    return f"{text}. {found.note}"


def proofs(plan: Plan, study: Study, units: Units) -> list[str]:
    """The sentences on what is proven about a plan, for any reader."""
    sentences = (
        target_proof(plan, study, units),
        certificate(plan, study),
        proof_caveat(plan, study),
    )
    return [sentence for sentence in sentences if sentence]


def theory(plan: Plan, study: Study, units: Units) -> list[str]:
    """The sentences on how a plan was found, for readers who know the paper."""
    sentences = repetitions(plan, study, units), theorem_size(plan, study), rounding(plan, units)
    return [sentence for sentence in sentences if sentence]


def target_proof(plan: Plan, study: Study, units: Units) -> str:
    """What is proven about whether a smaller or cheaper plan could meet the target."""
    if (target := plan.target) is None:
        return ""
    where = (
        f" on the {count_of(target.scenarios, 'period')} that it was planned on"
        if plan.sampled
        else ""
    )
    if target.measure == "sites":
        smaller, least = "with fewer sites", f"with fewer than {target.least:,.0f} sites"
    else:
        smaller, least = (
            "that costs less",
            f"that costs less than {units.money_with_span(target.least, 5)}",
        )
    if is_smallest(plan):
        return f"Proven{where}: no plan {smaller} meets the target, {scope(study)}."
    proof = f"Proven{where}: none {least} meets the target, {scope(study)}."
    return f"No plan {smaller} was found. {proof}"


def is_smallest(plan: Plan) -> bool:
    """Whether it is proven that nothing smaller meets the plan's target."""
    if plan.target is None:
        return False
    size = len(plan.open_sites) if plan.target.measure == "sites" else plan.first_stage_cost
    return plan.target.least >= size * (1 - 2e-5)
