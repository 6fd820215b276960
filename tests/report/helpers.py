import json
import re
from html import unescape

from monitor.lifetests import tables
from monitor.settings import Settings
from monitor.web.life_report import report_of
from tests.processes import MINUTE, START


def order(bench, action, minute=None, channel="*", **more):
    when = {} if minute is None else {"at": START + minute * MINUTE}
    bench.send({"action": action, **when, **more}, f"bearings/bench/{channel}/command")
    reply = json.loads(
        bench.column("SELECT payload FROM mqtt_outbox WHERE topic LIKE '%reply'")[-1]
    )
    assert reply["ok"], reply


def report(bench, *names, **settings):
    tests = [tables.named(bench.store.db, name) for name in names]
    return report_of(bench.store.db, tests, Settings(**settings))


def words(html):
    body = re.sub(r"<script.*?</script>", "", html[html.index("<main") : html.index("</main>")])
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def signed(html):
    """The words before the appendix."""
    return words(html.partition("<h2 class=appendix>")[0] + "</main>")


def plot_labels(html):
    figures = " ".join(re.findall(r'application/json">(.*?)</script>', html))
    return [
        json.loads(text) for text in re.findall(r'"(?:name|text)":("(?:[^"\\]|\\.)*")', figures)
    ]
