"""Reading, checking and writing tables in the forms in which planners save them.

A file passes through four layers. ``formats`` turns its bytes into cells of text, ``values`` parses
numbers and dates, ``columns`` finds the table and works out which column is which, and ``kinds``
turns tables into sites, clients, distances, scenarios and logs.

A table's *kind* is what it describes, such as "sites". Its *role* also tells several files of one
kind apart: "sites", "sites-2" and so on.
"""

from scenarios.tables.columns.vocabulary import KINDS, REPEATABLE, kind_of
from scenarios.tables.contents import Inputs, reading_tables
from scenarios.tables.formats.archive import verify_members
from scenarios.tables.formats.file import (
    ANY_VALUE,
    CLOCKS,
    DISTANCES_ARE,
    MATRIX_ROWS,
    TableFile,
    files_from,
    read_factor,
)
from scenarios.tables.formats.report import SKIP_OFFER
from scenarios.tables.inputs import load_demand, load_files, roles_for, travelled
from scenarios.tables.inspection import (
    Inspection,
    check_table,
    check_tables,
    has_amount,
    has_header,
    inspect_table,
    is_log,
)
from scenarios.tables.kinds.cases import read_cases
from scenarios.tables.kinds.plans import read_excluded_sites, read_plans
from scenarios.tables.kinds.reading import ReadingError, collecting
from scenarios.tables.kinds.scenarios import scenario_tables
from scenarios.tables.kinds.templates import template
from scenarios.tables.travel import CREDIT, ROAD_UNITS, Travel, with_roads
from scenarios.tables.values.spelling import spell_number
from scenarios.tables.writing.files import write_files
from scenarios.tables.writing.outputs import Output, OutputKind, check_outputs, write_outputs
from scenarios.tables.writing.spreadsheets import csv_bytes, xlsx_bytes

__all__ = [
    "ANY_VALUE",
    "CLOCKS",
    "CREDIT",
    "DISTANCES_ARE",
    "KINDS",
    "MATRIX_ROWS",
    "REPEATABLE",
    "ROAD_UNITS",
    "SKIP_OFFER",
    "Inputs",
    "Inspection",
    "Output",
    "OutputKind",
    "ReadingError",
    "TableFile",
    "Travel",
    "check_outputs",
    "check_table",
    "check_tables",
    "collecting",
    "csv_bytes",
    "files_from",
    "has_amount",
    "has_header",
    "inspect_table",
    "is_log",
    "kind_of",
    "load_demand",
    "load_files",
    "read_cases",
    "read_excluded_sites",
    "read_factor",
    "read_plans",
    "reading_tables",
    "roles_for",
    "scenario_tables",
    "spell_number",
    "template",
    "travelled",
    "verify_members",
    "with_roads",
    "write_files",
    "write_outputs",
    "xlsx_bytes",
]
