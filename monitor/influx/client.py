"""One InfluxDB of any generation: finding out which it is, writing to it, reading its refusals."""

import base64
import json
import re
from typing import Any

from influxdb_client import InfluxDBClient
from influxdb_client.client.exceptions import InfluxDBError
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from monitor.language import N_
from monitor.settings.connections import InfluxSettings

LONGEST_RETRY_AFTER = 600

# InfluxDB 3 answers 400 for its own faults too, such as a full disk or a deleted database. So
# unless the server is known to be 1.x or 2.x, only these words put the blame on a point.
_BAD_POINT = re.compile(
    r"line protocol|unable to parse|parsing failed|partial write|type conflict|type mismatch"
    r"|invalid column type|(beyond|outside( of)?( the)?) retention|errors encountered on line",
    re.IGNORECASE,
)
_NOTHING_TO_WRITE = re.compile(r"empty|requires points|no (data|lines|points)", re.IGNORECASE)
_OWN_FAULT = N_(
    "The fault is the server's, so the points are kept. Check its free disk space and its log, and "
    "that influx.bucket is a database that it has or may create: InfluxDB 3 Core allows five, with "
    "no dot or space in their names."
)


class Unavailable(Exception):
    """Nothing can be written for now, whatever the points. They are to be kept."""

    def __init__(self, message: str, retry_after: float = 0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Refused(Exception):
    """These points are too many, or one of them is at fault."""

    def __init__(self, message: str, words: str, too_large: bool) -> None:
        super().__init__(message)
        self.words, self.too_large = words, too_large


class Influx:
    def __init__(self, settings: InfluxSettings) -> None:
        self._settings = settings
        self._client = InfluxDBClient(
            settings.url,
            timeout=int(settings.timeout * 1000),
            ssl_ca_cert=settings.ca_file and str(settings.ca_file),
        )
        self._headers = {"Content-Type": "text/plain; charset=utf-8"}
        if settings.token:
            self._headers["Authorization"] = f"Token {settings.token.get_secret_value()}"
        elif settings.username:
            password = settings.password.get_secret_value() if settings.password else ""
            pair = base64.b64encode(f"{settings.username}:{password}".encode()).decode()
            self._headers["Authorization"] = f"Basic {pair}"
        self.api = settings.api
        self._version = ""

    def close(self) -> None:
        self._client.close()

    def probe(self) -> None:
        """Try the URL, the credentials and the bucket by writing nothing."""
        try:
            self.write([])
        except Refused as error:
            if not _NOTHING_TO_WRITE.search(error.words):  # which is said after all else is checked
                raise Unavailable(
                    N_(
                        "{refusal}. It refuses even an empty write; see its log.",
                        refusal=str(error),
                    )
                ) from None

    def write(self, lines: list[str]) -> None:
        """Returns only when the server has taken every line."""
        settings = self._settings
        try:
            if self.api == "auto":
                self.api = self._find_api()
            if self.api == "1":
                path, query = "/write", [("db", settings.bucket)]
            else:
                path, query = "/api/v2/write", [("bucket", settings.bucket)]
                query += [("org", settings.org)] if settings.org else []
            query.append(("precision", "ms"))
            status, _ = self._call("POST", path, query, "\n".join(lines).encode() or b"\n")
        except (ApiException, InfluxDBError) as error:
            raise self._explain(error, empty=not lines) from None
        except (HTTPError, OSError) as error:
            self.api = settings.api  # it may come back upgraded
            raise Unavailable(
                N_(
                    "InfluxDB at {url} does not answer ({cause}). Check that it runs, and "
                    "influx.url.",
                    url=settings.url,
                    cause=_cause(error),
                )
            ) from None
        if status != 204:
            raise Unavailable(
                N_(
                    "{url} answered a write with {status}, where InfluxDB gives 204. Check "
                    "influx.url.",
                    url=settings.url,
                    status=status,
                )
            )

    def _call(self, method: str, path: str, query: object, body: bytes | None) -> tuple[int, Any]:
        _, status, headers = self._client.api_client.call_api(
            path, method, query_params=query, header_params=dict(self._headers), body=body
        )
        return status, headers

    def _find_api(self) -> Any:
        try:
            _, headers = self._call("GET", "/ping", [], None)
        except ApiException as error:
            if error.status not in (401, 403, 404):
                raise
            headers = error.headers or {}
        self._version = headers.get("X-Influxdb-Version", "").lstrip("v")
        # 2.x, 3 and their imitators all take the 2.x write path.
        return "1" if self._version.startswith("1.") else "2"

    def _explain(self, error: Any, empty: bool) -> Exception:
        settings, status, words = self._settings, getattr(error, "status", None), _message(error)
        said = N_(
            "InfluxDB at {url} answered {status}: {words}",
            url=settings.url,
            status=status,
            words=words,
        )
        blames_a_point = _BAD_POINT.search(words) or (empty and _NOTHING_TO_WRITE.search(words))
        # A 400 is also what comes for a missing org, and for http:// on an https port.
        misdirected = self.api == "auto" or (
            not blames_a_point and {"org", "https"} & set(words.lower().split())
        )
        if status in (400, 413, 422) and not misdirected:
            if status == 413 or blames_a_point or self._version.startswith(("1.", "2.")):
                return Refused(said, words, too_large=status == 413)
            self.api = settings.api
            return Unavailable(N_("{refusal}. {remedy}", refusal=said, remedy=_OWN_FAULT))
        if status in (401, 403):
            remedy = N_(
                "Check influx.token, or username and password on 1.x, and its right to write."
            )
        elif status == 404 and self.api == "1":
            remedy = N_(
                'Create it with CREATE DATABASE "{bucket}", or check influx.bucket.',
                bucket=settings.bucket,
            )
        elif status in (400, 404):
            remedy = N_(
                "Check that the bucket {bucket!r} exists, influx.org and influx.url.",
                bucket=settings.bucket,
            )
        else:
            remedy = N_("See its own log.")
        self.api = settings.api
        wait = str(getattr(error, "retry_after", None) or "")
        seconds = min(int(wait), LONGEST_RETRY_AFTER) if wait.isdecimal() else 0
        return Unavailable(N_("{refusal}. {remedy}", refusal=said, remedy=remedy), seconds)


def _message(error: Any) -> str:
    body = getattr(error, "body", None) or getattr(error, "reason", None) or ""
    text = body.decode(errors="replace") if isinstance(body, bytes) else str(body)
    try:
        document = json.loads(text)
        text = str(document.get("message") or document["error"])
    except (ValueError, KeyError, AttributeError):
        pass
    return " ".join(text.split())[:300]


def _cause(error: BaseException) -> str:
    """The innermost error: the outer ones name objects by their addresses."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or str(error)
