"""The recipients of the `[[notify]]` tables, and how a message gets to one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from typing import NamedTuple

from monitor.errors import InputError, ServiceError
from monitor.notify.services import Service, services_at
from monitor.notify.texts import Message, Text
from monitor.settings.notify import NotifySettings
from monitor.settings.secret_url import filled


class Delivered(NamedTuple):
    text: Text
    refused: str | None
    """Why a fuller text was not taken."""


class Recipient(NamedTuple):
    key: str
    """Made of where it is, so that its ledger and its outbox outlast changes to the config."""
    table: NotifySettings
    service: Service
    label: str
    doubt: str | None
    """About how its url was read."""

    def send(self, message: Message) -> Delivered:
        """Raises ServiceError. A text that is refused is followed by a shorter one."""
        first = None
        for text in self._attempts(message):
            refusal = self.service.send(text)
            if refusal is None:
                return Delivered(text, first and first.reason)
            first = first or refusal
            if not refusal.may_be_the_text:
                break
        remedy = "Check its url and the network, and try it with `bearing-monitor check --notify`."
        complaint = f"{self.label} takes no notifications: {first and first.reason}. {remedy}"
        raise ServiceError(f"{complaint} {self.doubt}" if self.doubt else complaint)

    def _attempts(self, message: Message) -> Iterator[Text]:
        for lengths in [message.brief] if self.service.is_sms else [message.full, message.brief]:
            if text := next(filter(self.service.fits, lengths), None):
                yield text
        yield message.bare


def recipients_of(tables: Sequence[NotifySettings]) -> list[Recipient]:
    """One address in several tables is a recipient for each, the one that waits least first."""
    recipients, seen = [], Counter[str]()
    for table in sorted(tables, key=_choices):
        try:
            url = filled(table.url.get_secret_value(), decodes_logins_twice=True)
            services = {service.place: service for service in services_at(url)}
        except InputError as error:
            raise InputError(f"{table.name}: {error}") from None
        doubt = None
        if url.decoded:
            doubt = (
                f"{' and '.join(url.decoded)} was taken to be percent-encoded; if a % belongs to "
                "the secret itself, write it as %25."
            )
        for number, (place, service) in enumerate(services.items(), 1):
            seen[place] += 1
            key = blake2b(f"{place} {seen[place]}".encode(), digest_size=12).hexdigest()
            address = service.address or (f"no. {number}" if len(services) > 1 else None)
            label = f"{table.name} ({', '.join(filter(None, (service.name, address)))})"
            recipients.append(Recipient(key, table, service, label, doubt))
    return sorted(recipients, key=lambda recipient: tables.index(recipient.table))


def _choices(table: NotifySettings) -> tuple[object, ...]:
    return table.wait_minutes, table.channels, table.kinds, table.levels, table.all_clears
