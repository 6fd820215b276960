"""Real texts through Apprise's plugins: to servers on loopback, or to a mock of the HTTP layer."""

import json
from urllib.parse import unquote_plus

import pytest
import requests

from monitor.errors import InputError, ServiceError
from monitor.notify import texts
from monitor.notify.recipients import forebears, recipients_of
from monitor.settings.notify import NotifySettings
from monitor.settings.secret_url import filled
from tests.inboxes import MailServer

PAGE = "http://127.0.0.1:8780"
TOKEN = "abcdef0123456789"
TEAMS = f"workflows://teams.invalid/{TOKEN}/signature1"
SLACK = f"slack://T1JJ3T3L2/A1BRTD4JD/{TOKEN}"
TELEGRAM = f"tgram://123456789:{TOKEN}/100"
SMSEAGLE = f"smseagle://{TOKEN}@sms.invalid/+8613800000000"
TWILIO = f"twilio://AC{'a' * 32}:{TOKEN}@+15551230000/+15551231111"
WECOM, DINGTALK, FEISHU = (f"{name}://{TOKEN}" for name in ("wecombot", "dingtalk", "feishu"))


def s4(channel, ratio=3.0, **more):
    return {
        "bench": "台架",
        "channel": channel,
        "kind": "level",
        "active": True,
        "level": "S4",
        "ratio": ratio,
        "time": "2026-03-01T08:00:00Z",
        "message": f"Vibration is {ratio} times its healthy 3. {'振动' * 50} Inspect the bearing.",
    } | more


STORM = texts.of_events([s4(f"轴承-{n}", 3 + n / 100) for n in range(200)], texts.Manner(PAGE))


def recipient(url):
    (only,) = recipients_of([NotifySettings(url=url, name="shift")])
    only.service._plugin.request_rate_per_sec = 0
    return only


@pytest.fixture
def cloud(monkeypatch):
    """No request leaves this process. `answer` gives a status and a body for what was posted."""

    class Cloud:
        def __init__(self):
            self.posts = []
            self.answer = lambda _: (200, '{"errcode": 0, "ok": true, "result": {"status": "ok"}}')

        def send(self, request, **_):
            body = request.body.decode() if isinstance(request.body, bytes) else request.body
            post = json.loads(body) if body.startswith("{") else unquote_plus(body)
            self.posts.append(post)
            response = requests.Response()
            response.status_code, text = self.answer(post)
            response._content = b"ok" if "slack" in request.url else text.encode()
            return response

    mock = Cloud()
    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", mock.send)
    return mock


def longest(post):
    if isinstance(post, str):
        return post.partition("Body=")[2].partition("&")[0] or post
    parts = post.values() if isinstance(post, dict) else post if isinstance(post, list) else []
    return max(map(longest, parts), key=len, default="")


@pytest.mark.parametrize(
    ("url", "limit"),
    [
        (TEAMS, 1000),
        (SLACK, 35_000),
        (TELEGRAM, 4096),
        (WECOM, 2048),
        (DINGTALK, 20_000),
        (FEISHU, 20_000),
        (SMSEAGLE, 160),
        (TWILIO, 160),
    ],
)
def test_a_storm_fits_and_has_the_worst_then_the_count(cloud, url, limit):
    assert recipient(url).send(STORM).refused is None
    (text,) = map(longest, cloud.posts)
    assert len(text.encode()) <= limit
    assert text.index("轴承-199") < text.lower().index("inspect" if limit > 160 else "stop soon")
    assert "199 more" in text and "127.0.0.1:8780/#" in text


def test_an_sms_is_one_sentence(cloud):
    recipient(SMSEAGLE).send(
        texts.of_events([s4("a"), s4("b", 2.5), s4("c", 2.1)], texts.Manner(None))
    )
    assert (
        longest(cloud.posts) == "S4: 台架/a, 3.0 times healthy; inspect the bearing (and 2 more)."
    )


@pytest.mark.parametrize(
    ("url", "status", "answer", "reason"),
    [
        (DINGTALK, 200, {"errcode": 310000, "errmsg": "keywords not in content"}, "310000, .keyw"),
        (WECOM, 200, {"errcode": 93000, "errmsg": f"invalid url, key={TOKEN}"}, "93000, .invalid"),
        (FEISHU, 200, {"code": 19024, "msg": "Key Words Not Found"}, "Key Words Not Found"),
        (TELEGRAM, 400, {"ok": False, "description": "chat not found"}, "chat not found"),
        (SMSEAGLE, 200, {"result": {"error_text": "No credit", "status": "error"}}, "No credit"),
        (TEAMS, 401, {"error": {"message": "Bad signature"}}, "login or token .* .Bad signature"),
    ],
)
def test_a_refusal_is_a_failure_with_the_services_reason(cloud, url, status, answer, reason):
    cloud.answer = lambda _: (status, json.dumps(answer))
    with pytest.raises(ServiceError, match=reason) as failure:
        recipient(url).send(STORM)
    assert TOKEN not in str(failure.value)
    assert len(cloud.posts) == (1 if status == 401 else 2 if url == SMSEAGLE else 3)


@pytest.mark.parametrize(
    ("objects_to", "taken"), [("振动", "轴承-199"), ("台架", "S4, and 199 more.")]
)
def test_a_text_that_is_refused_goes_in_a_shorter_form(cloud, objects_to, taken):
    cloud.answer = lambda post: (413, "Too long") if objects_to in str(post) else (200, "")
    assert "Too long" in recipient("json://hook.invalid").send(STORM).refused
    assert taken in cloud.posts[-1]["message"]


def test_teams_gets_a_link_and_line_breaks(cloud):
    recipient(TEAMS).send(texts.of_events([s4("a")], texts.Manner(PAGE)))
    first, message, _, link = longest(cloud.posts).split("\n\n")
    assert first == "S4: 台架/a, 3.0 times healthy" and message.endswith("Inspect the bearing.")
    assert link == f"[Status page]({PAGE}/#%E5%8F%B0%E6%9E%B6/a)"


@pytest.mark.parametrize(
    "url", [TEAMS, SLACK, TELEGRAM, *(f"json://a.invalid?format={f}" for f in ("html", "markdown"))]
)
def test_a_name_stays_text_where_the_service_reads_markup(cloud, url):
    markup = "<at>all</at> <!channel> [x](http://y)"
    recipient(url).send(texts.of_events([s4("a", description=markup)], texts.Manner(None)))
    text = longest(cloud.posts)
    assert "<at>" not in text and "<!channel>" not in text and "<http://y" not in text
    assert "[x](" not in text or url in (SLACK, TELEGRAM) or "html" in url


@pytest.mark.parametrize(
    "secret", ["a:b", "a;b", "a&b=c", "a%41", "ab@cd", "a/b?c#d 100%", "密+码"]
)
@pytest.mark.parametrize("login", ["${USER}:${SECRET}@HOST?", "HOST?user=${USER}&pass=${SECRET}&"])
def test_a_password_arrives_as_it_is(monkeypatch, secret, login):
    monkeypatch.setenv("USER", "me@example.com")
    monkeypatch.setenv("SECRET", secret)
    with MailServer() as server:
        shift = recipient(
            server.url.replace(f"127.0.0.1:{server.port}?", login).replace(
                "HOST", f"127.0.0.1:{server.port}"
            )
        )
        assert shift.service._plugin.password == secret
        if secret.isascii():  # smtplib takes no other
            shift.send(texts.of_test("main", None))
            assert server.logins == [("me@example.com", secret)]


@pytest.mark.parametrize(
    ("template", "value", "url"),
    [
        ("${V}", "mailtos://u:p%40@h?to=a@b.cn\n", "mailtos://u:p%40@h?to=a@b.cn"),
        ("tgram://${V}/1", "12:ab_c", "tgram://12:ab_c/1"),
        ("slack://${V}", "T/B/x", "slack://T/B/x"),
        ("mailtos://u:${V}@h", "p%40ss%2F", "mailtos://u:p%40ss%2F@h"),
        ("mailtos://${V}@h", "u:pass", "mailtos://u:pass@h"),
        ("mailtos://u:${V}", "pass@h", "mailtos://u:pass@h"),
        ("mailtos://h?to=${V}", "a@b.cn&cc=c@d.cn", "mailtos://h?to=a@b.cn&cc=c@d.cn"),
    ],
)
def test_what_the_last_release_read_rightly_reads_the_same(monkeypatch, template, value, url):
    monkeypatch.setenv("V", value)
    assert filled(template).text == url


@pytest.mark.parametrize(
    ("template", "value"), [("${V}", "mailtos://u:ab@cd@h"), ("mailtos://${V}@h", "u:ab@cd")]
)
def test_what_can_be_read_in_two_ways_is_refused(monkeypatch, template, value):
    monkeypatch.setenv("V", value)
    with pytest.raises(InputError, match="a variable of its own") as refusal:
        recipient(template)
    assert "ab@cd" not in str(refusal.value)


def test_a_recipient_is_known_by_where_it_is():
    def keys(*urls):
        return [each.key for each in recipients_of([NotifySettings(url=url) for url in urls])]

    assert (
        len({*keys("ntfy://h/shift/boss", "ntfy://h/third", "json://h?-a=1", "json://h?-a=2")}) == 5
    )
    assert keys(SMSEAGLE) == keys(SMSEAGLE.replace(TOKEN, "other"))

    hook, mail = "json://u:old@a.invalid/x", "mailto://u:p@example.com?to=a@b.cn,c@d.cn"
    first, a, c = keys(hook, mail)
    moved = keys("mailto://v:q@example.org?to=c@d.cn", hook.replace("old", "new"), f"{hook}y")
    assert moved[:2] == [c, first] and len({first, a, c, moved[2]}) == 4
    assert len(set(keys(hook, hook))) == 2
    assert (
        len(
            keys(
                f"{TELEGRAM}/200",
                f"{SMSEAGLE}/+8613800000001",
                f"{DINGTALK}/13800000000/13800000001",
            )
        )
        == 5
    )


def test_an_edited_table_keeps_its_past_and_a_second_one_for_the_address_takes_none():
    def tables(*waits):
        return recipients_of([NotifySettings(url=TELEGRAM, wait_minutes=each) for each in waits])

    at_once, later = (each.key for each in tables(0, 30))
    assert forebears(tables(30), [at_once, later]) == forebears(tables(10, 30), [later]) == {}
    assert [*forebears(tables(0, 20), [at_once, later]).values()] == [later]


def test_a_passing_fault_costs_the_text_only_once_it_has_lasted(cloud):
    cloud.answer = lambda post: (500 if "振动" in str(post) else 200, "")
    with pytest.raises(ServiceError, match="HTTP 500"):
        recipient("json://hook.invalid").send(STORM)
    assert recipient("json://hook.invalid").send(STORM, is_overdue=True).refused


@pytest.mark.parametrize("answer", ['{"errcode": "0"}', '{"errcode": 200}', "<p>Thanks</p>"])
def test_a_hook_may_answer_as_it_likes(cloud, answer):
    cloud.answer = lambda _: (200, answer)
    assert recipient("json://hook.invalid").send(STORM).refused is None


def test_the_answer_to_a_login_is_not_shown_when_the_message_gets_none(cloud, monkeypatch):
    def log_in_and_hang(_adapter, request, **_):
        if "token" not in request.url.partition("?")[0]:
            raise requests.Timeout("timed out")
        request.body = "{}"
        return cloud.send(request)

    cloud.answer = lambda _: (200, '{"errcode": 0, "access_token": "SESSION", "expires_in": 7200}')
    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", log_in_and_hang)
    with pytest.raises(ServiceError, match="does not answer in time") as failure:
        recipient(f"wechat://corp:{TOKEN}@1000002/@shift").send(STORM)
    assert "SESSION" not in str(failure.value) and cloud.posts


def test_a_secret_in_a_header_arrives_as_it_is(monkeypatch):
    monkeypatch.setenv("KEY", "a%41b&c=d\n")
    assert recipient("json://h?+X-Key=${KEY}").service._plugin.headers == {"X-Key": "a%41b&c=d"}
