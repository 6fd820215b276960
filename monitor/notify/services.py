"""The addresses of an Apprise URL, each reached on its own. Nothing here lets the URL be seen."""

import copy
import logging
import re
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

from monitor.errors import InputError
from monitor.notify import answers
from monitor.notify.answers import Refusal
from monitor.notify.texts import Link, Text
from monitor.settings.secret_url import SecretUrl

LONGEST_SMS = 1600
_MARGIN = 10
"""Bytes, for what a plugin puts before or between subject and text."""
_SHORTEST_SECRET = 6

# Where the plugins keep their addresses.
_LISTS: tuple[str, ...] = (
    "targets",
    "channels",
    "topics",
    "rooms",
    "users",
    "groups",
    "phones",
    "phone",
)
_LISTS += ("target_phones", "target_groups", "target_contacts")
_ONE_POST = ("dingtalk", "cups", "xmatters")
"""Their targets are named in one post, and get none of their own."""
_ALWAYS_JSON = ("dingtalk", "wecombot")
_SHOWN = re.compile(r"[^@\s]+@[^@\s]+|[+-]?\d{1,15}|[#@][\w.-]{1,30}")
"""An address of another form may be a token."""
_MARKUP = re.compile(r"([\\`*_\[\]<>#~|&])")


class Service:
    """One address at one service."""

    def __init__(self, plugin: Any, address: str | None, url: SecretUrl) -> None:
        self._plugin, self.name = plugin, str(plugin.service_name)
        self.address = address if address and _SHOWN.fullmatch(address) else None
        """If it may be shown."""
        self.place, self._secrets = _place(plugin, address), _secrets(url, plugin, self.address)
        is_for_phones = any("phone" in token for token in plugin.template_tokens)
        self.is_sms = (
            is_for_phones and not plugin.title_maxlen and plugin.body_maxlen <= LONGEST_SMS
        )
        wants_markdown = plugin.resolve_format(None) == "markdown"
        self._format = "markdown" if wants_markdown else "text"

    def fits(self, text: Text) -> bool:
        """In bytes, as some services count so, and a text has no more characters than that."""
        from apprise import conversion

        convert_between: Callable[[str, str, str], str] = conversion.convert_between
        plugin, (subject, body) = self._plugin, self._written(text)
        sent = convert_between(self._format, plugin.resolve_format(self._format), body)
        sent += subject if plugin.overflow_amalgamate_title else ""
        return bool(len(sent.encode()) + _MARGIN <= plugin.body_maxlen)

    def send(self, text: Text) -> Refusal | None:
        import apprise

        said: list[str] = []
        subject, body = self._written(text)
        with answers.overhearing(self._plugin) as responses:
            try:
                result = apprise.Apprise(self._plugin).notify(
                    body,
                    subject,
                    text.urgency,
                    body_format=self._format,
                    log_callback=lambda entry, _service: said.append(str(entry.message)),
                    log_level=logging.DEBUG,
                )
            except Exception:  # a service's plugin must not end the daemon
                return Refusal("Apprise fails on it", "the text")
        complaints = (line for line in said if re.search(r"(?i)exception|error|refused", line))
        always_json = _kind_of(self._plugin) in _ALWAYS_JSON
        return answers.refusal(
            bool(result), responses, " ".join(complaints), self._secrets, always_json
        )

    def _written(self, text: Text) -> tuple[str, str]:
        if self._format == "text":
            return text.subject[: self._plugin.title_maxlen], text.body
        # A single newline breaks no line in Markdown.
        body = "\n\n".join(map(_as_markdown, filter(None, text.lines)))
        return _as_markdown(text.subject)[: self._plugin.title_maxlen], body


def _as_markdown(line: str) -> str:
    return f"[Status page]({line})" if isinstance(line, Link) else _MARKUP.sub(r"\\\1", line)


def services_at(url: SecretUrl) -> list[Service]:
    """Apprise would only say that some address of a URL has failed, and send to all again."""
    import apprise  # half a second, which a daemon with no [[notify]] table is spared

    logging.getLogger("apprise").propagate = False
    logging.getLogger("apprise").setLevel(logging.DEBUG)  # only there is a mail server's answer
    logging.getLogger("urllib3").setLevel(logging.ERROR)
    asset = apprise.AppriseAsset(app_id="bearing-monitor", app_desc="bearing-monitor")
    plugins = apprise.Apprise(asset=asset)
    if not plugins.add(url.text):
        raise InputError(
            "its url is not one that Apprise knows, or lacks a part. Mail takes "
            "mailtos://USER:PASSWORD@example.com?to=ADDRESS. Give a password in a variable, or "
            "write its / @ # or % as %2F %40 %23 or %25."
        )
    split = (each for plugin in plugins for each in _one_by_one(plugin))
    distinct = {(alone.url(), address): (alone, address) for alone, address in split}
    return [Service(alone, address, url) for alone, address in distinct.values()]


def _one_by_one(plugin: Any) -> list[tuple[Any, str | None]]:
    """A copy of the plugin for each of its addresses, if its own count shows that all are known."""
    lists = _lists_of(plugin)
    if sum(map(len, lists.values())) != len(plugin) or _kind_of(plugin) in _ONE_POST:
        return [(plugin, None)]
    emptied: dict[str, Any] = {name: [] for name in lists}
    if _is_mail(plugin):
        lists["targets"] += [(False, each) for each in sorted(plugin.cc | plugin.bcc)]
        emptied |= {"cc": set(), "bcc": set()}
    copies = []
    for name, targets in lists.items():
        for target in targets:
            alone = copy.copy(plugin)
            vars(alone).update(emptied | {name: [target]})
            copies.append((alone, target[1] if _is_mail(plugin) else _spelt(target)))
    return copies if copies and all(len(alone) == 1 for alone, _ in copies) else [(plugin, None)]


def _lists_of(plugin: Any) -> dict[str, list[Any]]:
    found = {name: getattr(plugin, name, None) for name in _LISTS}
    return {
        name: [*each] for name, each in found.items() if each and isinstance(each, list | tuple)
    }


def _kind_of(plugin: Any) -> str:
    return type(plugin).__module__.rpartition(".")[2]


def _spelt(target: object) -> str | None:
    """A plugin may keep an address with its kind or its topic."""
    parts = target if isinstance(target, tuple) else (target,)
    return " ".join(str(part) for part in parts if part) or None


def _is_mail(plugin: Any) -> bool:
    return hasattr(plugin, "smtp_host")


def _place(plugin: Any, address: str | None) -> str:
    """Where it is. That stays when a password is put right, or mail goes by another server."""
    if _is_mail(plugin):
        return f"mail {address}".lower()
    if address and re.fullmatch(r"\+\d+", address):
        return f"{plugin.service_name} {address}"
    unlocked = copy.copy(plugin)
    unlocked.password = None
    extras = [getattr(plugin, name, None) for name in ("params", "payload_extras")]
    identity = unlocked.url_id(lazy=False) or unlocked.url()
    return f"{plugin.service_name} {identity} {_lists_of(plugin)} {extras}"


def _secrets(url: SecretUrl, plugin: Any, shown: str | None) -> list[str]:
    """What is struck out of a service's answer, which may quote the request."""
    words = {word for word in re.split(r"[/:@?&=,;\s]", url.text) if len(word) >= _SHORTEST_SECRET}
    hidden = {*words, *map(unquote, words), *url.values}
    passwords = [plugin.password] if plugin.password else []
    return passwords + [each for each in hidden if each not in (shown or "")]
