"""An open study: run again whenever it or its files change, with the last good answer kept."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Condition, Lock
from typing import Any

from ..core.errors import Fault, InputError
from ..core.memo import Memo, stamp_of
from ..core.progress import LISTENER
from ..core.work import quiet
from ..report.bundle import result_files
from ..report.output import write_folder
from ..study.prepare import PreparedStudy, prepare
from ..study.result import Result
from ..study.run import run_study
from .editing.study_file import StudyFile, Version
from .folder import within
from .named_files import named_files, sections_of

OUTPUT = "out"
# matplotlib sets equations and figures with one parser, which two threads cannot share.
TYPESETTING = Lock()

_Stamps = dict[Path, tuple[int, int, int] | None]


@dataclass(frozen=True, eq=False)
class Answer:
    """What `rigfit run` gives for one version of the study. Screens keep what they have `typeset` of it."""

    version: Version
    prepared: PreparedStudy
    result: Result
    has_fits: bool = True
    typeset: dict[Any, Any] = field(default_factory=dict)


class _Stopped(BaseException):
    """No handler of errors is to take it for one."""


@dataclass(eq=False)
class Job:
    title: str
    share: float | None = None
    is_stopped: bool = False

    def step(self, title: str, done: int, total: int) -> None:
        if self.is_stopped:
            raise _Stopped
        if total > 1:
            self.title, self.share = title, done / total


class Bench:
    """All studies share one `worker`. `revision` grows whenever there is something new to show."""

    def __init__(self, path: Path, worker: Executor) -> None:
        self.file, self.folder = StudyFile(path), path.parent
        self.table: dict[str, Any] = self.file.now.table or {}
        self.answer: Answer | None = None
        self.earlier: Result | None = None
        self.faults: list[Fault] = []
        self.notes: list[object] = []
        self.reported: Answer | None = None
        self.report_faults: list[Fault] = []
        self.running: Job | None = None
        self.writing: Job | None = None
        self.is_cancelled = False
        self.revision = 0
        self._worker, self._memo, self._drawings, self._changed = worker, Memo(), Memo(), Condition()
        self._started: Version | None = None
        self._stamps: _Stamps = {}
        self._read: list[Path] = []
        self._rests_until = 0.0

    @property
    def is_stale(self) -> bool:
        """Whether the answer is not that of the study as it now stands."""
        return bool(
            self.answer and (self.faults or self.is_cancelled or self.answer.version != self.file.now)
        )

    def look(self, *, again: bool = False) -> None:
        """Take in what has changed on disk, and start a run if one is due."""
        with self._changed:
            self.file.take_in()
            self.table = self.table if self.file.now.table is None else self.file.now.table
            if again or self.file.now != self._started:
                self._start()
            elif not (self.running or self.is_cancelled) and (now := time.monotonic()) >= self._rests_until:
                if self._watched() != self._stamps:
                    self._start()
                # Looking at many files takes a tenth of the time at most.
                self._rests_until = now + 10 * (time.monotonic() - now)

    def wait(self, revision: int, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.revision != revision, seconds)

    def cancel(self) -> None:
        """The work itself ends at its next step. Growing files start no run until the next edit."""
        with self._changed:
            self.is_cancelled = self.is_cancelled or self.running is not None
            for job in filter(None, (self.running, self.writing)):
                job.is_stopped = True
            self.running = self.writing = None
            self._tell()

    def write_report(self) -> None:
        with self._changed:
            if not self.writing:
                self.writing, self.report_faults = Job("Writing the report"), []
                self._worker.submit(self._write, self.writing)
                self._tell()

    def _start(self) -> None:
        if self.running:
            self.running.is_stopped = True
        self._started, self._stamps, self.is_cancelled = self.file.now, self._watched(), False
        self.running = Job("Running the study")
        self._worker.submit(self._run, self.running, self.file.now)
        self._tell()

    def _watched(self) -> _Stamps:
        named = (
            one.path
            for section in sections_of(self.table).values()
            for one in named_files(section, self.folder)
        )
        return {path: stamp_of(path) for path in {self.file.path, *named, *self._read}}

    def _run(self, job: Job, version: Version) -> None:
        answer: Answer | None = None

        def run() -> None:
            nonlocal answer
            prepared = prepare(self.file.path)
            try:
                answer = Answer(version, prepared, run_study(prepared))
            except InputError:
                # Until a fit has worked once, the runs themselves are what the user needs to see.
                if not (self.answer and self.answer.has_fits):
                    with suppress(InputError):
                        answer = Answer(version, prepared, run_study(_without_fits(prepared)), has_fits=False)
                raise

        started = time.monotonic()
        faults = _faults_of(run, job, self._memo)
        with self._changed:
            self.look()  # An editor may have saved before the study was read, which stops this job.
            if job.is_stopped:
                return
            if answer:
                self.earlier, self.answer = self.answer.result if self.answer else None, answer
            blamed = [Path(fault.file) for fault in faults if fault.file and not Path(fault.file).is_dir()]
            self._read = [*(self.answer.prepared.files if self.answer else ()), *blamed]
            self._stamps = {path: self._stamps.get(path, stamp) for path, stamp in self._watched().items()}
            self.faults, self.notes, self.running = faults, self._memo.notes or self.notes, None
            # A log that never stops growing takes half of a core at most.
            self._rests_until = 2 * time.monotonic() - started
            self._tell()

    def _write(self, job: Job) -> None:
        answer = self.answer

        def write() -> None:
            if answer is None or self.is_stale:
                raise InputError("No report is written from a stale result. Mend the study first.")
            with TYPESETTING:
                write_folder(
                    within(self.folder, OUTPUT), result_files(answer.result), inputs=answer.prepared.files
                )

        faults = _faults_of(write, job, self._drawings)
        with self._changed:
            if not job.is_stopped:
                self.reported = self.reported if faults else answer
                self.report_faults, self.writing = faults, None
                self._tell()

    def _tell(self) -> None:
        self.revision += 1
        self._changed.notify_all()


def _without_fits(study: PreparedStudy) -> PreparedStudy:
    main, *parts = (
        replace(one, settings=one.settings.model_copy(update={"fits": {}, "plots": {}, "claims": []}))
        for one in study.sections.values()
    )
    return replace(study, main=main, parts=dict(zip(study.parts, parts, strict=True)))


def _faults_of(work: Callable[[], None], job: Job, memo: Memo) -> list[Fault]:
    listening = LISTENER.set(job.step)
    try:
        job.step(job.title, 0, 0)
        with memo.in_use(), quiet():
            work()
    except _Stopped:
        pass
    except InputError as error:
        return list(error.faults)
    except Exception as error:  # A half-written file may break any library that reads it.
        return [Fault(f"{type(error).__name__}: {error}")]
    finally:
        LISTENER.reset(listening)
    return []
