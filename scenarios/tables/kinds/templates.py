"""Small tables to start from. They describe one network, so they load together."""

import codecs
from datetime import date, timedelta

from scenarios.tables.columns.vocabulary import columns_of, kind_of

_HISTORY = [
    f"{date(2024, 1, 1) + timedelta(days=day)},C{day // 3 % 4 + 1},{10 + day * 7 % 23}"
    for day in range(0, 112, 3)
]
_TEMPLATES = {
    "sites": [
        "id,name,lat,lon,fixed_cost,recourse_cost,capacity,status,zone",
        "S1,Leeds,53.8008,-1.5491,12000,,,candidate,North",
        "S2,Birmingham,52.4862,-1.8904,15000,,,candidate,South",
        "S3,Bristol,51.4545,-2.5879,11000,,,candidate,South",
    ],
    "clients": [
        "id,name,lat,lon,demand",
        "C1,York,53.959,-1.0815,40",
        "C2,Manchester,53.4808,-2.2426,110",
        "C3,Oxford,51.752,-1.2577,35",
        "C4,Cardiff,51.4816,-3.1791,70",
    ],
    "distances": [
        "site,client,distance",
        *("S1,C1,40", "S1,C2,70", "S1,C3,270", "S1,C4,370"),
        *("S2,C1,215", "S2,C2,140", "S2,C3,125", "S2,C4,175"),
        *("S3,C1,360", "S3,C2,270", "S3,C3,120", "S3,C4,70"),
    ],
    "coverage": ["site,client", "S1,C1", "S1,C2", "S2,C2", "S2,C3", "S3,C3", "S3,C4"],
    "scenarios": [
        "scenario,client,demand,probability,inflation",
        *("usual,C1,40,0.8,2", "usual,C2,110,0.8,2", "usual,C3,35,0.8,2", "usual,C4,70,0.8,2"),
        *("flood,C1,400,0.15,4", "flood,C2,300,0.15,4"),
        "quiet,C1,0,0.05,2",
    ],
    "site-scenarios": ["scenario,site,recourse_cost,available", "flood,S1,60000,1", "flood,S3,,0"],
    "history": ["date,client,quantity", *_HISTORY],
    "site-data": ["site,fixed_cost", "S1,12000", "S2,15000", "S3,11000"],
    "client-data": ["client,demand", "C1,40", "C2,60", "C2,50", "C3,35", "C4,70"],
    "zones": ["zone,min_sites,max_sites", "North,1,", "South,1,2"],
    "cases": [
        "case,change,factor,where",
        "Manchester grows,demand,1.4,C2",
        "Fuel doubles,transport_cost,2,",
        "We lose Leeds,lose_site,,S1",
    ],
    "plan": ["site,open_now", "S1,1", "S2,0", "S3,1"],
}


def template(kind: str) -> bytes:
    """A CSV file of this kind, with illustrative values."""
    columns_of(kind := kind_of(kind))
    return codecs.BOM_UTF8 + "\n".join([*_TEMPLATES[kind], ""]).encode()
