"""The thread in every worker that shows it is alive and mends what faults leave behind.

It is a thread because Celery's timers stand still while the broker is down.
"""

import logging
import threading
import time
from collections.abc import Iterable
from queue import Empty, SimpleQueue

from gatefleet_service import presence, queue, transitions
from gatefleet_service.database import Database
from gatefleet_service.errors import UnreachableError
from gatefleet_service.summary import AnyRow
from gatefleet_service.tables import runs
from gatefleet_worker.embedded import EmbeddedBroker

_TICK_SECONDS = 0.5
_LONGEST_ROUND_SECONDS = 3.0
_SETTLING_SECONDS = 3.0
"""After an outage every lease looks expired. Their holders get this long to renew or store."""

log = logging.getLogger(__name__)


class Reconciler(threading.Thread):
    def __init__(
        self, database: Database, worker: str, slots: int, broker: EmbeddedBroker | None
    ) -> None:
        super().__init__(name="reconciler", daemon=True)
        self.busy = threading.Lock()
        """Held at work. A fork takes it, so that no child inherits a connection or a held lock."""
        self._database = database
        self._worker = worker
        self._slots = slots
        self._broker = broker
        self._lease_seconds = database.settings.lease_seconds
        # A SimpleQueue may be used from a signal handler. None asks the thread to end.
        self._crashes: SimpleQueue[tuple[int, str] | None] = SimpleQueue()
        self._next_round = 0.0
        self._last_contact = self._contact_since = 0.0
        self._complaint = ""

    def report_crash(self, run_id: int, cause: str) -> None:
        """A pool process died under this run: there is no need to wait for the lease."""
        self._crashes.put((run_id, cause))

    def finish(self) -> None:
        """Have the thread hand back the worker's runs, sign off and end."""
        self._crashes.put(None)

    def run(self) -> None:
        self._tick([])
        while True:
            try:
                crash = self._crashes.get(timeout=_TICK_SECONDS)
            except Empty:
                self._tick([])
                continue
            if crash is None:
                break
            self._tick([crash])
        self._sign_off()

    def _tick(self, crashes: list[tuple[int, str]]) -> None:
        with self.busy:
            try:
                for run_id, cause in crashes:
                    ours = (runs.c.id == run_id) & (runs.c.worker == self._worker)
                    _log_lost(transitions.give_up(self._database, ours, cause))
                is_round = time.monotonic() >= self._next_round
                if is_round:
                    self._mend_database()
                self._mend_queue(thoroughly=is_round)
                if is_round and self._complaint:
                    log.info("the database and the broker answer again")
                    self._complaint = ""
            except Exception as error:
                if str(error) != self._complaint:
                    self._complaint = str(error)
                    log.warning("%s", error, exc_info=not isinstance(error, UnreachableError))

    def _mend_database(self) -> None:
        self._next_round = time.monotonic() + min(self._lease_seconds / 4, _LONGEST_ROUND_SECONDS)
        previous, self._last_contact = self._last_contact, 0.0
        presence.show_life(self._database, self._worker, self._slots)
        self._last_contact = time.time()  # unlike the monotonic clock, it counts a suspend
        if self._last_contact - previous > self._lease_seconds / 2 + 2 * _TICK_SECONDS:
            self._contact_since = time.monotonic()
        if time.monotonic() - self._contact_since < _SETTLING_SECONDS:
            return
        _log_lost(transitions.expire_leases(self._database))
        if not self._database.settings.local_fleet and (
            adopted := queue.adopt_abandoned(self._database)
        ):
            log.info("queued runs taken over from a local fleet that ended: %d", adopted)

    def _mend_queue(self, *, thoroughly: bool) -> None:
        if self._broker:
            self._broker.ensure_running()
        if thoroughly and (lost := queue.mark_lost_messages(self._database)):
            log.warning("queued runs whose message was lost, to be sent again: %d", lost)
        queue.publish(self._database)

    def _sign_off(self) -> None:
        try:
            for run in transitions.release(self._database, self._worker):
                log.info("job %d seed %d handed back", run.job_id, run.seed)
            if local_fleet := self._database.settings.local_fleet:
                queue.adopt_abandoned(self._database, local_fleet)
            presence.sign_off(self._database, self._worker)
        except UnreachableError as error:
            log.warning("any runs go back to the queue when their leases expire: %s", error)


def _log_lost(lost: Iterable[AnyRow]) -> None:
    for run in lost:
        fate = "failed for good" if run.state == "failed" else "requeued"
        log.warning("job %d seed %d %s: %s", run.job_id, run.seed, fate, run.cause)
