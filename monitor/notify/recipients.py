"""The recipients of the `[[notify]]` tables, and how a message gets to one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from typing import NamedTuple

from monitor.errors import InputError, ServiceError
from monitor.language import N_, paragraph
from monitor.notify.services import Service, services_at
from monitor.notify.texts import Message, Text
from monitor.settings.notify import NotifySettings
from monitor.settings.secret_url import filled
from monitor.settings.section import Mistake


class Delivered(NamedTuple):
    text: Text
    refused: str | None
    """Why a fuller text was not taken."""


class Recipient(NamedTuple):
    key: str
    """Where it is, a hyphen, and what its table chooses. It names its ledger and its outbox."""
    table: NotifySettings
    service: Service
    label: str
    doubt: str | None
    """About how its url was read."""

    def send(self, message: Message, is_overdue: bool = False) -> Delivered:
        """Raises ServiceError. A text that is refused is followed by a shorter one.

        So is one that has met a passing fault, once that has lasted so long that it `is_overdue`.
        """
        reasons: list[str] = []
        for text in self._attempts(message):
            refusal = self.service.send(text)
            if refusal is None:
                return Delivered(text, reasons[0] if reasons else None)
            reasons.append(refusal.reason)
            if not (refusal.blame == "the text" or (refusal.blame == "the moment" and is_overdue)):
                break
        complaint = N_(
            "{name} takes no notifications: {reason}. Check its url and the network, and try it "
            "with `bearing-monitor check --notify`.",
            name=self.label,
            reason=reasons[0],
        )
        raise ServiceError(N_(paragraph(complaint, self.doubt)))

    def _attempts(self, message: Message) -> Iterator[Text]:
        for lengths in [message.brief] if self.service.is_sms else [message.full, message.brief]:
            if text := next(filter(self.service.fits, lengths), None):
                yield text
        yield message.bare


def recipients_of(tables: Sequence[NotifySettings]) -> list[Recipient]:
    """One address in several tables is a recipient for each."""
    recipients, seen = [], Counter[tuple[str, str]]()
    for place, table in enumerate(tables):
        try:
            url = filled(table.url.get_secret_value(), decodes_twice=True)
            services = services_at(url)
        except InputError as error:
            raise Mistake(f"{table.name}: {error}", "notify", place, "url") from None
        doubt = None
        if url.decoded:
            doubt = (
                f"{' and '.join(url.decoded)} was taken to be percent-encoded; if a % belongs to "
                "the secret itself, write it as %25."
            )
        choices = table.model_dump_json(exclude={"url", "name"})
        for number, service in enumerate(services, 1):
            seen[service.place, choices] += 1
            key = f"{_digest(service.place)}-{_digest(f'{choices} {seen[service.place, choices]}')}"
            address = service.address or (f"no. {number}" if len(services) > 1 else None)
            label = f"{table.name} ({', '.join(filter(None, (service.name, address)))})"
            recipients.append(Recipient(key, table, service, label, doubt))
    return recipients


def forebears(recipients: Sequence[Recipient], known: Sequence[str]) -> dict[str, str]:
    """For each recipient whose table has been edited, the key that it was `known` by before."""
    gone, found = [key for key in known if key not in {each.key for each in recipients}], {}
    for key in (each.key for each in recipients if each.key not in known):
        if same := next((old for old in gone if old.split("-")[0] == key.split("-")[0]), None):
            gone.remove(same)
            found[key] = same
    return found


def _digest(text: str) -> str:
    return blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()
