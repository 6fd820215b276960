"""What a service has answered, which Apprise does not pass on.

Its plugins for DingTalk and WeCom even take a refusal for success, as that comes with HTTP 200.
"""

import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

from monitor.language import N_
from monitor.names import plain

LONGEST_REASON = 200
_REASON_KEYS = ("errmsg", "msg", "description", "error", "error_text", "message", "result")
_LOGIN_CODES = (401, 403, 530, 535)
_PASSING = (404, 408, 421, 429, 450, 451, 452, 500, 502, 503, 504, -1, 45009, 130101, 410100)
"""Of HTTP and SMTP, and how WeCom and DingTalk say that they are busy."""
_SMTP_ANSWER = re.compile(r"\((\d{3}), b['\"](.*?)['\"][,)]")
# Apprise's own words may quote the URL, so they are only searched for a cause.
_CAUSES = {
    r"(?i)ssl|certificate|starttls": N_("its TLS does not work"),
    r"(?i)timed? ?out": N_("it does not answer in time"),
    r"(?i)connect|socket|resolve": N_("it cannot be reached"),
}

_heard: ContextVar[list[Any]] = ContextVar("heard")


class Refusal(NamedTuple):
    reason: str
    blame: Literal["the way there", "the moment", "the text"] = "the way there"


class _Overheard:
    """Stands for the module `requests` in a plugin, and notes each response."""

    def __init__(self, module: Any) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._module, name)
        return _noting(found) if name in ("get", "post", "put", "request") else found


def _noting(call: Callable[..., Any]) -> Callable[..., Any]:
    def noted(*arguments: Any, **options: Any) -> Any:
        responses = _heard.get([])
        responses.clear()  # that to a login says nothing of a later request that gets none
        responses.append(call(*arguments, **options))
        return responses[-1]

    return noted


@contextmanager
def overhearing(plugin: object) -> Iterator[list[Any]]:
    """Yields a list for the response to its last request on behalf of this thread."""
    names = vars(sys.modules[type(plugin).__module__])
    if "requests" in names and not isinstance(names["requests"], _Overheard):
        names["requests"] = _Overheard(names["requests"])
    responses: list[Any] = []
    token = _heard.set(responses)
    try:
        yield responses
    finally:
        _heard.reset(token)


def refusal(
    is_sent: bool, responses: Sequence[Any], log: str, secrets: Sequence[str], always_json: bool
) -> Refusal | None:
    """`is_sent` is Apprise's view, and `log` all that it has said."""
    if responses:
        status, text = responses[-1].status_code, _text_of(responses[-1])
        fields = _fields(text)
        code, is_page = fields.get("errcode"), text.lstrip().startswith("<")
        if isinstance(code, int) and code not in (0, 200):
            return _answered(code, f"error {code}", _reason(fields), secrets)
        if is_page and is_sent and always_json:
            return Refusal(N_("a web page answers in its place, such as a proxy's"))
        if not is_sent:
            is_plain_error = status >= 400 and not (fields or is_page)
            words = text if is_plain_error else _reason(fields)
            return _answered(status, f"HTTP {status}", words, secrets)
    if is_sent:
        return None
    if answer := _SMTP_ANSWER.search(log):
        return _answered(int(answer[1]), f"SMTP {answer[1]}", answer[2], secrets)
    causes = (cause for sign, cause in _CAUSES.items() if re.search(sign, log))
    return (
        Refusal(cause)
        if (cause := next(causes, None))
        else Refusal(N_("it refuses them"), "the text")
    )


def _answered(status: int, code: str, words: str, secrets: Sequence[str]) -> Refusal:
    for secret in sorted(secrets, key=len, reverse=True):
        words = words.replace(secret, "...")
    words = " ".join(plain(words).split())[:LONGEST_REASON]
    answer = f'{code}, "{words}"' if words else code
    if status in _LOGIN_CODES:
        return Refusal(N_("it refuses the login or token ({answer})", answer=answer))
    return Refusal(
        N_("it answers {answer}", answer=answer), "the moment" if status in _PASSING else "the text"
    )


def _text_of(response: Any) -> str:
    content = response.content
    return content.decode(errors="replace") if isinstance(content, bytes) else str(content or "")


def _fields(text: str) -> dict[str, Any]:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _reason(fields: dict[str, Any]) -> str:
    for value in filter(None, map(fields.get, _REASON_KEYS)):
        return _reason(value) if isinstance(value, dict) else str(value)
    return ""
