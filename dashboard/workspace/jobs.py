"""A study that runs in a background thread, so that it goes on while pages are redrawn."""

import logging
import threading
import weakref
from functools import cache

import engine
from dashboard.presentation.provisional import provisional_plan
from dashboard.presentation.time_left import TimeLeft
from dashboard.request import Request, run
from dashboard.workspace.choices import Choices
from engine.results import AnyStudy, Provisional
from engine.solvers import compile_in_background
from scenarios import InputError
from scenarios.network import message_of, say

_JOBS: weakref.WeakSet[Job] = weakref.WeakSet()


class Job:
    """Runs one request, and holds what pages need to follow it.

    Only the job's thread writes its results, and pages only read them.

    Attributes:
        choices: those that the request was made from.
        study: the latest stage of the study. It is marked as unfinished until the last.
        provisional: the plan so far in words, for the time before there is a study.
        problems: why the job failed, if it did.
        infeasibility: the error, if the rules allow no plan. It has the remedies to offer.
        progress: the stage in words, the tasks done, and the tasks in that stage.
        abandoned: whether it was cancelled because nobody was watching any more.
    """

    def __init__(self, choices: Choices, request: Request) -> None:
        self.choices, self.stop = choices, engine.Stop()
        self.infeasibility: engine.InfeasibleError | None = None
        self.study: AnyStudy | None = None
        self.provisional = ""
        self.problems: tuple[str, ...] = ()
        self.progress, self.running = ("Starting", 0, 1), True
        self.cancelled = self.abandoned = False
        self.time_left = TimeLeft()
        _JOBS.add(self)
        self.thread = threading.Thread(target=self._run, args=(request,), daemon=True)
        self.thread.start()

    @property
    def finished(self) -> bool:
        return self.study is not None and not self.study.unfinished

    def cancel(self, abandoned: bool = False) -> None:
        if self.running and not self.cancelled:
            self.cancelled, self.abandoned = True, abandoned
        self.stop.cancel()

    def _run(self, request: Request) -> None:
        def announce(plan: Provisional) -> None:
            self.provisional = provisional_plan(plan, request.network.sites)

        execution = engine.Execution(
            stop=self.stop, progress=self._advance, on_plans=self._publish, on_provisional=announce
        )
        try:
            self._publish(run(request, execution))
        except engine.CancelledError:
            pass
        except InputError as error:
            self.problems = error.problems
        except engine.InfeasibleError as error:
            self.problems, self.infeasibility = (
                (say("No feasible plan. {}", message_of(error)),),
                error,
            )
        except Exception as error:
            logging.getLogger(__name__).exception("A study failed")
            self.problems = (
                say("The study failed ({}): {}", type(error).__name__, message_of(error)),
            )
        finally:
            self.running = False

    def _publish(self, study: AnyStudy) -> None:
        self.study = study

    def _advance(self, stage: str, done: int, total: int) -> None:
        self.progress = stage, done, total
        self.time_left.update(stage, done, total)


@cache
def prepare() -> None:
    """Start compiling the solvers, and see that jobs are stopped when the server exits.

    It runs once for each server. Compiling then happens while the planner reads the first page.
    """
    compile_in_background()
    # Thread pools are joined before atexit handlers run, so only this hook comes early enough.
    if register := getattr(threading, "_register_atexit", None):
        register(_cancel_all)


def _cancel_all() -> None:
    for job in list(_JOBS):
        job.cancel()
