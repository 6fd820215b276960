"""Who may ask.

With a token, it is the key, and travels only in a header that no browser adds by itself. Without
one the page is on loopback, where the danger is another web site in the user's own browser: it may
send requests here (so those from elsewhere are refused), frame the page (so framing is forbidden),
or point its own name at 127.0.0.1 (so only loopback names are answered).
"""

import hmac
from urllib.parse import urlsplit

from flask import Response, abort, request

from monitor.language import _
from monitor.settings.connections import HttpSettings, is_loopback

_HEADERS = {
    # plotly styles its elements inline, and exports a picture through a blob.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data: blob:; "
        "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
# The page's own files hold no data, and must load for it to ask for the token.
_OPEN = ("page", "asset")


def _named_loopback() -> bool:
    try:
        return is_loopback(urlsplit(f"//{request.headers.get('Host', 'localhost')}").hostname)
    except ValueError:
        return False


def _from_another_site() -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    # Over plain HTTP off loopback, browsers send only Origin.
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("Host")


def has_token(http: HttpSettings) -> bool:
    """True also where none is needed."""
    if http.token is None:
        return True
    scheme, given = request.headers.get("Authorization", "").partition(" ")[::2]
    wanted = http.token.get_secret_value().encode()
    return scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode(), wanted)


def admit(http: HttpSettings) -> None:
    """Refuses the request, or returns."""
    if http.token is None and not _named_loopback():
        abort(403, _("open the page as localhost or 127.0.0.1; any other name needs http.token"))
    if request.endpoint != "page" and _from_another_site():  # a link to the page is welcome
        abort(403, _("requests from other web sites are refused"))
    # A supervisor on this machine, such as a container's health check, need not hold the secret.
    supervisor = (
        request.endpoint == "healthz" and is_loopback(request.remote_addr) and _named_loopback()
    )
    if not (request.endpoint in _OPEN or supervisor or has_token(http)):
        abort(401, "send the value of http.token in the header 'Authorization: Bearer TOKEN'")


def protect(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    if response.status_code == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response
