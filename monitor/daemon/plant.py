"""The channels and the parts that look after them. All of it can be made again from the store."""

from collections.abc import Callable, Sequence

from monitor import clock
from monitor.daemon.alarm_book import AlarmBook
from monitor.daemon.clocks import Clocks
from monitor.daemon.grading import Grading
from monitor.daemon.journal import Journal
from monitor.daemon.ledger import Ledger
from monitor.daemon.regrading import Regrading
from monitor.daemon.roster import LiveChannel, Roster
from monitor.daemon.timers import Timers
from monitor.daemon.work import Job, Work
from monitor.notify.recipients import Recipient
from monitor.settings import Settings
from monitor.store.channels import Key
from monitor.store.writer import Store

Errand = Callable[[LiveChannel], None]


class Plant:
    """Every method is called inside a transaction."""

    def __init__(
        self, store: Store, settings: Settings, clocks: Clocks, recipients: Sequence[Recipient]
    ) -> None:
        self.store, self.db, self.settings, self.clocks = store, store.db, settings, clocks
        self.work = work = Work()
        self.roster = roster = Roster(store, settings, clocks, work)
        self.journal = journal = Journal(store, settings)
        self.book = book = AlarmBook(store, clocks, work)
        self.ledger = Ledger(store, recipients, clocks, work, journal, book)
        self.regrading = Regrading(store, work, journal, book, self.channel)
        self.grading = Grading(store, work, roster, journal, book, self.regrading)
        self.timers = Timers(store, clocks, roster, book, self.channel)
        self.errands: dict[int, list[Errand]] = {}
        """By channel, the commands that have come for it, and that go before anything else."""
        self._unloaded = set(roster.ids.values())
        work.add("loading", self._loading())

    def named(self, key: Key) -> LiveChannel | None:
        number = self.roster.ids.get(key)
        return None if number is None else self.channel(number)

    def channel(self, number: int) -> LiveChannel | None:
        """The channel, up to date and ready for use. It is saved as the transaction ends."""
        is_loaded = number not in self._unloaded
        live = self.roster.loaded.get(number) if is_loaded else self._load(number)
        if live is None:
            return None
        self.roster.touch(live)
        if live.shelving:
            self.end_shelving_if_due(live)
        for errand in self.errands.pop(number, ()):
            errand(live)
        if not is_loaded:
            self.grading.follow_tests(live)
        return live

    def end_shelving_if_due(self, live: LiveChannel) -> None:
        """What has outlasted it is told at once, before anything can end that."""
        if live.shelving and live.shelving.deadline <= self.clocks.steady:
            self.book.end_shelving(live, live.shelving.deadline)
            self.timers.review_silence(live)
            if not self.ledger.settle(live):
                self.book.owe_what_stands(live)

    def create(self, key: Key, unit: str | None) -> LiveChannel:
        live = self.roster.create(key, unit)
        self.grading.follow_tests(live)
        return live

    def _load(self, number: int) -> LiveChannel:
        self._unloaded.remove(number)
        live = self.roster.load(number)
        live.unsettled = True
        if live.notes.regrade_from is None:
            self.book.follow_engine(live)  # a new release may grade the last samples otherwise
        else:
            self.regrading.schedule(live, at_once=True)
        self._follow_settings(live)
        return live

    def _follow_settings(self, live: LiveChannel) -> None:
        self.grading.follow_settings(live, clock.now())

    def _loading(self) -> Job:
        for number in sorted(self._unloaded):
            if number in self._unloaded:
                self.channel(number)
                yield

    def is_due(self, caught_up: bool) -> bool:
        return self.work.pending or self.regrading.is_due or self.timers.is_due(caught_up)

    def do_work(self, caught_up: bool) -> None:
        """A slice. `caught_up` says that no sample is waiting to be heard."""
        self.timers.caught_up = caught_up
        if self.regrading.is_due:
            self.work.add("regrading", self.regrading.job())
        if self.timers.is_due(caught_up):
            self.work.add("timers", self.timers.job())
        self.work.run()

    def save_touched(self) -> list[LiveChannel]:
        """The last step of every transaction."""
        touched = list(self.roster.touched)
        for live in touched:
            if live.unsettled:
                self.timers.review_silence(live)
                self.ledger.settle(live)
            self.timers.arm(live)
            self.roster.save(live)
        self.roster.touched.clear()
        self.book.endings.clear()
        self.book.sentences.clear()
        return touched


class Unwatched(Plant):
    """For a command that works on the store while no daemon runs.

    Its settings may not be the daemon's, so channels keep theirs. What listeners are owed waits.
    """

    def _follow_settings(self, live: LiveChannel) -> None:
        pass

    def end_shelving_if_due(self, live: LiveChannel) -> None:
        pass

    def save_touched(self) -> list[LiveChannel]:
        for live in self.roster.touched:
            live.unsettled = False
        return super().save_touched()
