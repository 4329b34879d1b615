"""The first page of a study of vehicles. It has the same four sections as any other."""

import math
from collections.abc import Iterator

import numpy as np

from dashboard.presentation import limits
from dashboard.presentation.assumptions import Assumption, of_files
from dashboard.presentation.brief import Brief, basis
from dashboard.presentation.fleet import gains, proposal, risks
from dashboard.presentation.fleet.figures import Showing, share, vehicles
from dashboard.presentation.notation import count_of, percent, significant
from dashboard.presentation.words import is_warning
from engine.model import Today, stations_of
from engine.results import MODEL_DIFFERS, Note, Role
from scenarios import History
from scenarios.sources import RHYTHMS, USUAL_RHYTHM

_ABOUT_THE_DATA = (
    *("times-made-up", "midnight", "part-day", "jobs-filled", "fleet-assumed"),
    *("no-route", "quiet-periods", "incomplete-periods"),
)


def fleet_brief(showing: Showing) -> Brief:
    study = showing.study
    notes = [note for note in study.notes if isinstance(note, Note)]
    remarks = [note.finding for note in notes if note.kind in _ABOUT_THE_DATA]
    mismatch = [note for note in notes if note.kind == MODEL_DIFFERS]
    return Brief(
        preface=proposal.preface(showing),
        first_warnings=tuple(mismatch),
        title=proposal.title(showing),
        lead=proposal.lead(showing),
        warnings=tuple(note for note in notes if is_warning(note) and note not in mismatch),
        proposal=proposal.section(showing),
        gains=gains.section(showing),
        risks=risks.section(showing),
        basis=basis.resting_on(study, remarks, list(_assumptions(showing)), how_good(showing)),
    )


def how_good(showing: Showing) -> str:
    study, plan = showing.study, showing.plan
    found = (
        ""
        if plan.role == Role.GIVEN
        else "It is the best that a search found, and is not proven to be the best. "
    )
    textbook = study.baseline(Role.EXPECTED_COVER)
    usual = ""
    if textbook and study.today:
        figure = textbook.service.figure("in_time").value
        usual = f" The textbook plan answers {share(figure)}."
    fleet = vehicles(study.proposal.size)
    if study.ceiling is None:
        return f"No placement of {fleet} keeps these rules."
    if (most := math.ceil(1000 * study.ceiling - 1e-6) / 10) == 100:
        return f"{found}The only ceiling is 100%, which would need a vehicle always free.{usual}"
    return (
        f"{found}Even if a vehicle were always free, no placement of {fleet} under these rules "
        f"could answer more than {most:.1f}% of the test calls in time.{usual}"
    )


def _assumptions(showing: Showing) -> Iterator[Assumption]:
    study, rules = showing.study, showing.study.rules
    log = study.source.log if isinstance(study.source, History) else None
    yield Assumption(f"A call is in time if a vehicle arrives {showing.within}.")
    yield from of_files(study)
    if log is not None and log.job_minutes is not None:
        usual = significant(float(np.nanmean(log.job_minutes)), 3)
        yield Assumption(f"Jobs take as long as in the log: {usual} minutes on average.")
    else:
        yield Assumption(f"A vehicle is free again {rules.job_minutes:g} minutes after it arrives.")
    if rules.delay_minutes:
        yield Assumption(f"It takes {rules.delay_minutes:g} min to set off.")
    else:
        yield Assumption("A vehicle sets off at once.", "delay_minutes" in study.confirmed)
    if rules.target:
        yield Assumption(
            f"The target is {percent(rules.target, 6)} of calls in time{showing.when_targeted}."
        )
    elif showing.plan.role != Role.GIVEN:
        yield Assumption(f"The fleet has {vehicles(study.proposal.size)}.", bool(rules.vehicles))
    yield from _stations(showing)
    yield Assumption(
        "The nearest free vehicle goes. If none is free, calls wait their turn.", False
    )
    if log is not None:
        first, last = (day.item() for day in (log.day.min(), log.day.max()))
        span = f"{first.day} {first:%B %Y} to {last.day} {last:%B %Y}"
        yield Assumption(f"Calls will be like those of the log, from {span}.", False)
    else:
        words = RHYTHMS[rules.rhythm or USUAL_RHYTHM].words
        yield Assumption(f"Calls come at random, with {words}.", bool(rules.rhythm))


def _stations(showing: Showing) -> Iterator[Assumption]:
    network, rules = stations_of(showing.study.network), showing.study.rules
    if staying := int(Today.of(network.sites, rules).forced.sum()):
        yield Assumption(f"{count_of(staying, 'open station')} must keep a vehicle.", False)
    if np.isnan(network.sites.max_vehicles).all():
        yield Assumption("A station can house any number of vehicles.", False)
    else:
        yield Assumption("No station has more than its “max_vehicles”.")
    if rules.max_sites is not None:
        yield Assumption(f"No more than {count_of(rules.max_sites, 'station')} may be used.")
    if rules.budget is not None:
        yield Assumption(f"The stations may cost at most {showing.units.money(rules.budget, 6)}.")
    yield from map(Assumption, limits.own_rules(network, rules))
