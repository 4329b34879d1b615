"""What a study found: plans, figures with their intervals, notes, and files."""

from engine.results.advice import Advice, Step, advise
from engine.results.cases import CaseOutcome, CaseResult, least_worst_regret, worst_regret
from engine.results.changes import change_curve, gain_of, paid_once, single_changes, unpromised_plan
from engine.results.defaults import GUESSES, defaults_used
from engine.results.estimates import FEWEST_IN_TAIL, Estimator, mapped
from engine.results.exports import RESULTS, result_files, result_names
from engine.results.fleet.study import MODEL_DIFFERS, OVERLOADED, AnyStudy, ResponseTimes, Strain
from engine.results.fleet.summary import on_the_log
from engine.results.fleet.tables import by_group, client_table, fleet_tables
from engine.results.geojson import fleet_geojson_bytes, geojson_bytes, is_mappable
from engine.results.notes import TIME_ASSUMED, UNPROVEN, Note
from engine.results.outcomes import Outcomes, Routes
from engine.results.plan import BEST, Provisional, Role, Sampling, is_neutral
from engine.results.sensitivity import Sensitivity, Variation
from engine.results.stock import StockPoint
from engine.results.storage.file import STUDY_FILE, check_storable, study_bytes, study_from_bytes
from engine.results.study import (
    StudyInputs,
    caveats_of,
    is_certain,
    per_scenario,
    timing_of,
    with_caveats,
)
from engine.results.summary import describe_source, summary
from engine.results.tables import distance_table, output_tables, spelt_out
from engine.results.thin_tail import Omission, thin_tail

__all__ = [
    "BEST",
    "FEWEST_IN_TAIL",
    "GUESSES",
    "MODEL_DIFFERS",
    "OVERLOADED",
    "RESULTS",
    "STUDY_FILE",
    "TIME_ASSUMED",
    "UNPROVEN",
    "Advice",
    "AnyStudy",
    "CaseOutcome",
    "CaseResult",
    "Estimator",
    "Note",
    "Omission",
    "Outcomes",
    "Provisional",
    "ResponseTimes",
    "Role",
    "Routes",
    "Sampling",
    "Sensitivity",
    "Step",
    "StockPoint",
    "Strain",
    "StudyInputs",
    "Variation",
    "advise",
    "by_group",
    "caveats_of",
    "change_curve",
    "check_storable",
    "client_table",
    "defaults_used",
    "describe_source",
    "distance_table",
    "fleet_geojson_bytes",
    "fleet_tables",
    "gain_of",
    "geojson_bytes",
    "is_certain",
    "is_mappable",
    "is_neutral",
    "least_worst_regret",
    "mapped",
    "on_the_log",
    "output_tables",
    "paid_once",
    "per_scenario",
    "result_files",
    "result_names",
    "single_changes",
    "spelt_out",
    "study_bytes",
    "study_from_bytes",
    "summary",
    "thin_tail",
    "timing_of",
    "unpromised_plan",
    "with_caveats",
    "worst_regret",
]
