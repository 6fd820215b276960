"""The threads that reach people: one for each recipient, and the heartbeat."""

from collections.abc import Callable, Sequence

import structlog

from monitor.daemon.heartbeat import Heartbeat
from monitor.daemon.notice_outbox import NoticeSender
from monitor.messages.health import Health
from monitor.notify.recipients import Recipient
from monitor.notify.texts import Manner
from monitor.settings import Settings
from monitor.store.writer import Store

log = structlog.get_logger()


class Messengers:
    def __init__(
        self, store: Store, post: Callable[[Callable[[], None]], None], health: Callable[[], Health]
    ) -> None:
        self._store, self._post, self._health = store, post, health
        self.senders: list[NoticeSender] = []
        self.heartbeat: Heartbeat | None = None

    @property
    def threads(self) -> list[NoticeSender | Heartbeat]:
        return [*self.senders, *filter(None, [self.heartbeat])]

    @property
    def problems(self) -> dict[str, str]:
        """By recipient."""
        return {each.name: problem for each in self.senders if (problem := each.problem)}

    def follow(self, settings: Settings, recipients: Sequence[Recipient], page: str | None) -> None:
        """A recipient that stays keeps its thread, which may be in the midst of sending."""
        before = self.threads
        manner = Manner(settings.http.public_url or page, settings.zone, settings.language)
        known, senders = {each.recipient.key: each for each in self.senders}, []
        for recipient in recipients:
            if sender := known.get(recipient.key):
                sender.follow(recipient, manner)
            else:
                sender = NoticeSender(recipient, manner, self._store, self._post, self._health)
            senders.append(sender)
            if recipient.doubt:
                log.warning(recipient.doubt, target=recipient.label)
        self.senders = senders
        if settings.heartbeat != (self.heartbeat and self.heartbeat.settings):
            wanted = settings.heartbeat
            self.heartbeat = Heartbeat(wanted, self._health) if wanted else None
        for thread in set(before) - set(self.threads):
            thread.stopping.set()
        for thread in set(self.threads) - set(before):
            thread.start()

    def stop(self) -> None:
        for thread in self.threads:
            thread.stopping.set()
