"""A real SMTP server and a real HTTP server on loopback, which keep what they are sent."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.servers import free_port


class MailServer:
    """It can be started late, on the port that the daemon already has."""

    def __init__(self):
        self.port, self.mails, self.refusals, self.logins = free_port(), [], 0, []
        self.url = f"mailto://127.0.0.1:{self.port}?from=monitor@example.com&to=shift@example.com"

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address.startswith("gone"):
            self.refusals += 1
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    def _log_in(self, _server, _session, _envelope, _mechanism, login):
        self.logins.append((login.login.decode(), login.password.decode()))
        return AuthResult(success=True)

    async def handle_DATA(self, _server, _session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def __enter__(self):
        logins = {"authenticator": self._log_in, "auth_require_tls": False}
        self._server = Controller(self, "127.0.0.1", self.port, ready_timeout=60, **logins)
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()


class Hook(ThreadingHTTPServer):
    """Answers `status` and `answer`, once `open` is set."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.posts, self.status, self.open = [], 200, threading.Event()
        self.answer = ""
        self.open.set()

    def url(self, path):
        return f"json://127.0.0.1:{self.server_port}/{path}"

    def got(self, path):
        return [body for where, body in self.posts[:] if where == f"/{path}"]

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.open.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "null")
        self.server.open.wait(120)
        if self.server.status == 200:
            self.server.posts.append((self.path, body))
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(answer := self.server.answer.encode())))
        self.end_headers()
        self.wfile.write(answer)

    do_GET = do_POST

    def log_message(self, *_):
        pass
