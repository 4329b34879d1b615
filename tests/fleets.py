"""Small services of vehicles, for the tests of several rooms."""

from itertools import product

import numpy as np

from engine import Settings
from scenarios import Clients, DemandLog, History, Network, Pairs, Sites

QUICK = Settings(samples=60, test_samples=80)


def service(minutes, demand=1.0, group=(), **sites):
    """``minutes`` is (clients, sites), with NaN where there is no route. Demand is calls a day."""
    minutes = np.array(minutes, dtype=float)
    client, site = np.nonzero(~np.isnan(minutes))
    return Network(
        Sites(ids=tuple(f"s{k}" for k in range(minutes.shape[1])), **sites),
        Clients(
            ids=tuple(f"c{k}" for k in range(len(minutes))),
            demand=demand,
            group=group,
            demand_per="day",
        ),
        Pairs(site, client, minutes[client, site], "min"),
    )


def logged(minutes, clients, count, **columns):
    """A history of calls at these ``minutes`` from the first midnight."""
    day, minute = np.divmod(minutes, 24 * 60)
    days = np.datetime64("2024-01-01") + day.astype(int)
    log = DemandLog(days, clients, 1.0, count, minute, **columns)
    return History(log, "day", hold_back=None)


def poisson_minutes(random, a_day, days):
    return np.sort(random.uniform(0, days * 24 * 60, random.poisson(a_day * days))).round(3)


def every_fleet(sites, count):
    return [np.array(f) for f in product(range(count + 1), repeat=sites) if sum(f) == count]
