"""Every report in Chinese, while what is printed stays English."""

import re

import numpy as np
import pytest

from tests.cli.test_diagnose import MOTOR, record
from tests.report.helpers import plot_labels, words
from tests.trends import failing, healthy

NAMES = {"bearing", "monitor", "Weibayes", "Kaplan", "Meier", "Logistic", "Shanghai", "Asia"}


def english_in(html):
    """Words of four letters or more, outside keys, settings and flags."""
    html = re.sub("<summary>全部数值.*?</table>|<figcaption>预设.*?</table>", "", html)
    text = re.sub(
        r"`.*?`|--[\w-]+|method\.\w+|general|imported",
        "",
        " ".join([words(html), *plot_labels(html)]),
    )
    return set(re.findall(r"\b[A-Za-z][a-z]{3,}\b", text, re.ASCII)) - NAMES


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOGNAME", "王")
    (tmp_path / "zh.toml").write_text(
        'language = "zh"\nstate_dir = "s"\ntime_zone = "Asia/Shanghai"'
    )
    texts = {
        "a": "minute,rms\n" + "".join(f"{m},{v}\n" for m, v in enumerate(healthy(200) + failing())),
        "d": "time,rms\n2026-03-01 08:00,3\n2026-03-01 07:59,3.1\n2026-03-01 08:01,\n",
        "b": "hours,units\n422,2\n539,4\n",
        "c": "batch,hours,units,failures\nA,310,1,1\nA,520,2,1\nB,400,4,1\nC,600,4,0\n",
    }
    for name, life in (("f", 1700), ("g", 1900)):
        minutes = np.arange(0, 2001, 10)
        values = 1.25 + 0.1 * (minutes / life) ** 6 + np.random.default_rng(0).normal(0, 1e-3, 201)
        texts[name] = "minute,k\n" + "".join(
            f"{m},{v}\n" for m, v in zip(minutes, values, strict=True)
        )
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    (tmp_path / "w").mkdir()
    for number in range(12):
        record(tmp_path / "w" / f"{number}.wav", 6 * (number >= 7), seed=number)
    record(tmp_path / "x.wav", 2, seconds=0.1)


FIT = "covariate fit f.csv --covariate k --threshold 1.35 --model m.json"
DIAGNOSE = f"diagnose {' '.join(map(str, MOTOR))}"


@pytest.mark.parametrize(
    ("before", "command"),
    [
        ("test import a.csv --failed a=cage", "test report a"),
        (None, "lifetest b.csv"),
        (None, "lifetest c.csv --rating 20 --equivalent-load 4 --rpm 6000"),
        (None, "replay a.csv --set method.segment=50"),
        (None, "replay a.csv d.csv"),
        (None, "stages a.csv"),
        (None, "forecast a.csv"),
        (None, f"{DIAGNOSE} w"),
        (None, f"{DIAGNOSE} w/9.wav x.wav"),
        (None, FIT),
        (None, f"{FIT} g.csv"),
        (FIT, "covariate assess g.csv --model m.json"),
    ],
)
def test_a_report_is_chinese_throughout(cli, inputs, tmp_path, before, command):
    if before:
        assert cli(*before.split(), "--config", "zh.toml").code == 0
    outcome = cli(*command.split(), "--config", "zh.toml", "--report", "r.html")
    assert outcome.code == 0, outcome.err
    assert not re.search("[一-龥]", outcome.out + outcome.err)
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert html.startswith("<!doctype html><html lang=zh")
    assert english_in(html) == set()
