"""Follows each guide as a reader would, and holds what it prints against what the guide shows.

The reader has the wheel alone, in an empty folder.
Three things differ from a reader's PC: the ports, the mail server, and a simulated card.
"""

import re
import shlex
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.inboxes import MailServer
from tests.servers import free_port, wait_for

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
REAL_CARD = 'source = "daqnavi"'
EDITS = {REAL_CARD: 'source = "simulated"', '# language = "en"': 'language = "zh"'}
# The commands that keep running, and what each says once it is ready.
LASTING = {
    r"bearing-monitor run": "subscribed",
    r"bearing-monitor gateway --config \S+$": "connected",
    r"python consumer\.py": "waiting for alarms",
}


def fits(shown, printed):
    """A guide shows the lines that matter, in order, and ... stands for any text."""
    pieces = [" ".join(piece.split()) for piece in re.split(r"\n|\.\.\.", shown)]
    return re.search(".*".join(map(re.escape, filter(None, pieces))), " ".join(printed.split()))


class Reader:
    def __init__(self, installed, mail, stack, guide):
        self.edits = {old: new for old, new in EDITS.items() if old == REAL_CARD or new in guide}
        self.installed, self.mail, self.stack, self.terminals = installed, mail, stack, []

    def console(self, block, _before):
        for entry in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            command, _, shown = entry.partition("\n")
            ready = [sign for start, sign in LASTING.items() if re.match(start, command)]
            if ready:
                self._leave_running(command, ready[0], shown)
            else:
                printed = self._run(*shlex.split(command))
                assert fits(shown, printed), f"{command}\n{printed}"
            self._edit_the_config()

    def toml(self, block, before):
        name = re.findall(r"`(\S+\.toml)`", before)[-1]
        Path(name).write_text(re.sub(r'mailtos://[^"]+', self.mail.url, block), encoding="utf-8")

    def python(self, block, _before):
        self._run("python", "-c", block)

    def text(self, block, _before):
        def bodies():
            return [mail.get_body(("plain",)).get_content() for mail in self.mail.mails]

        wait_for(lambda: any(fits(block, body) for body in bodies()), bodies)

    def look_at_the_terminals(self):
        for process, shown, read in self.terminals:
            wait_for(lambda shown=shown, read=read: fits(shown, read()), read)
            assert process.poll() is None, read()

    def _edit_the_config(self):
        for config in Path().glob("gateway.toml"):
            for old, new in self.edits.items():
                if old in (text := config.read_text(encoding="utf-8")):
                    config.write_text(text.replace(old, new), encoding="utf-8")

    def _run(self, *command):
        done = self.installed.run(*command)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        return done.stderr + done.stdout

    def _leave_running(self, command, ready, shown):
        log = Path(f"terminal-{len(self.terminals)}")
        out = self.stack.enter_context(log.open("wb"))
        process = self.installed.start(*shlex.split(command), stdout=out, stderr=out)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)

        def read():
            return log.read_text(encoding="utf-8", errors="replace")

        wait_for(lambda: ready in read(), read)
        self.terminals.append((process, shown, read))


@pytest.mark.parametrize(
    "guide", ["life-test", "life-test.zh", "pumps-and-fans", "maintenance-system"]
)
def test_a_guides_commands_do_what_it_shows(guide, installed, tmp_path, monkeypatch):
    port = str(free_port())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BEARING_MONITOR_STATE_DIR", str(tmp_path / "state"))
    monkeypatch.setenv("BEARING_MONITOR_MQTT__EMBEDDED_PORT", port)
    monkeypatch.setenv("BEARING_MONITOR_HTTP__LISTEN", f"127.0.0.1:{free_port()}")
    text = (ROOT / f"docs/guides/{guide}.md").read_text(encoding="utf-8").replace("1883", port)
    with ExitStack() as stack:
        reader = Reader(installed, stack.enter_context(MailServer()), stack, text)
        for block in BLOCK.finditer(text):
            getattr(reader, block[1])(block[2], text[: block.start()])
        assert reader.terminals
        reader.look_at_the_terminals()


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
