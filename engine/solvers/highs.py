"""HiGHS, set up in the one way that is safe here: silent, on one thread, every status checked."""

import highspy
import numpy as np
from scipy.sparse import csr_array

from engine.model.errors import SolverError
from engine.model.stop import Stop
from scenarios.network import Floats

Status = highspy.HighsModelStatus
_STOPPED = (Status.kOptimal, Status.kInterrupt, Status.kSolutionLimit, Status.kTimeLimit)


def checked(status: highspy.HighsStatus, action: str) -> None:
    """Raise SolverError if HiGHS reported an error. ``action`` follows "HiGHS could not"."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(
            f"HiGHS could not {action}. Look for costs that are many orders of magnitude apart."
        )


def new_model(
    cost: Floats, lower: Floats, upper: Floats, **options: bool | float | str
) -> highspy.Highs:
    """A minimisation with these columns and no rows yet."""
    model = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        checked(model.setOptionValue(name, value), f"set {name}")
    checked(model.addVars(len(cost), lower, upper), "add variables")
    columns = np.arange(len(cost), dtype=np.int32)
    checked(model.changeColsCost(len(cost), columns, cost), "set costs")
    return model


def add_rows(model: highspy.Highs, rows: csr_array, lower: Floats, upper: Floats) -> None:
    status = model.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    checked(status, "add constraints")


def solve(model: highspy.Highs) -> None:
    """Run HiGHS, and try again without a thread count if it refuses to start.

    HiGHS fixes its thread count at the first solve in each thread, and refuses another count later.
    That first solve may have been made by other code in this process.
    """
    if model.run() == highspy.HighsStatus.kError and model.getModelStatus() == Status.kNotset:
        checked(model.setOptionValue("threads", 0), "use the threads that it has")
        model.run()


def run(highs: highspy.Highs, stop: Stop, also: tuple[Status, ...] = ()) -> Status:
    """Solve the model, interrupting it if ``stop`` is cancelled or falls due. Returns its status.

    Raises SolverError unless HiGHS ends at an optimum, at a limit, or with a status in ``also``.
    """

    def poll(event: highspy.highs.HighsCallbackEvent) -> None:
        if stop.flag[0]:
            event.interrupt()

    for hook in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        hook.subscribe(poll)
    if np.isfinite(stop.seconds_left):  # the hooks are silent during presolve and the root LP
        checked(highs.setOptionValue("time_limit", stop.seconds_left), "set the time limit")
    solve(highs)
    stop.check()
    if (status := highs.getModelStatus()) not in (*_STOPPED, *also):
        raise SolverError(f"HiGHS ended the exact model with {highs.modelStatusToString(status)}.")
    return status


def cost_unit(known: float) -> float:
    """A power of two that brings the objective into the range that HiGHS's tolerances suit."""
    return float(2 ** np.round(np.log2(known / np.clip(known, 10, 1e5)))) if known > 0 else 1.0
