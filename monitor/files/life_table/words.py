"""What the headings and the words of a life table mean."""

import re
from typing import Literal

from monitor.files.table.cells import folded
from monitor.files.table.numbers import is_empty

LIFE = re.compile(
    r"\b(life|lives|lifetimes?|ttf|(to|until|at|of) failure|failure (times?|hours|age))\b"
    r"|failed (at|after)|寿命|失效时间|lebensdauer|ausfallzeit"
)
AT_FAILURE = re.compile(r"fail|ttf|失效|ausfall")
"""Of those, the ones that cannot be the lives of survivors."""
TURNS = re.compile(r"\b((kilo|mega|[km])?(cycles|revolutions|revs?))\b|转数")
OTHER_AGE = re.compile(r"\b(weeks|months|years|km|kilomet(er|re)s|miles)\b|^(week|month|year)$")
LAST_SOUND = re.compile(
    r"(last|previous|prior) (inspect(ed|ion)|check(ed)?|seen|known|ok|good|sound)( \w+){0,2}"
    r"|((seen|still) )?(ok|good|sound|intact) (at|until)( \w+)?"
    r"|interval (start|from|begin)( \w+)?|start of interval|letzte (prüfung|inspektion)"
    r"|上次检[查测](时间)?"
)
"""An interval's start, by its heading alone."""
INSPECTED = re.compile(r"inspe[ck]t|\b(found|checked|read ?out|detected|discovered)\b|检查|发现")
"""A time at which a failure was seen, and not that at which it came."""
_AGE_WORD = r"(time|hours?|h|age|days?|cycles|bound|limit|t)"
START = re.compile(rf"({_AGE_WORD} )?(start|from|begin|lower|left|von|开始)( ?({_AGE_WORD}|时间))?")
"""An interval's start, or else the hour meter at the mounting."""
END = re.compile(
    rf"((state|interval) )?({_AGE_WORD} )?(end|to|until|upper|right|found|bis|结束)"
    rf"( ?({_AGE_WORD}|时间))?|(this |next )?inspect(ed|ion)( at)?"
)
ON_TEST = re.compile(
    r"((test(ed|ing)?|run(ning)?|operating|total|elapsed|on|in|of|time|times|age|duration|t|i"
    r"|h|hrs?|hours?|min|minutes?|days?|s|seconds?|weeks|months|years|km|miles|million"
    r"|(kilo|mega|[km])?(cycles|revolutions|revs?)"
    r"|column \d+|(prüf|lauf)?(zeit|dauer)|stunden|(试验|运行|累计)?(时间|小时|时长)|转数) ?)+"
)
"""A time's heading with no word that might mean a failure."""
CUT_SHORT = re.compile(r"truncat|censor|suspen|surviv|without fail|截尾|无失效")

UNITS = re.compile(
    r"(number of |no of )?(units|bearings|specimens)( tested)?|n( i)?|sample size( n i)?"
    r"|套数|样本[数量]|样品数"
)
TALLY = re.compile(r"count|quantity|qty|frequency|number in state|anzahl|数量")
"""Units as well, but as often those of a list of failures."""
FAILURES = re.compile(
    r"(number (of )?|no (of )?|units )?(failures?|failed|fails?)( units| count)?|r( i)?|ausfälle"
    r"|(失效|故障)(数|数量)?"
)
UNFAILED = re.compile(
    r"(number (of )?|no (of )?|units )?((right )?censor(ed)?|suspen(ded|sions?)|surviv(ed|ors)"
    r"|unfailed|passed)( units| count)?|截尾数量?|未失效数量?"
)
PLURAL = re.compile(r".*(number|no |units|count|suspensions|survivors|数).*")
"""Such a heading counts units, where `censored` may be a flag."""
STATE = re.compile(r"status|state( f or s)?|event|result|outcome|f s|状态|结果")
MODE = re.compile(
    r"(failure|fault|damage) (mode|cause|type|location|part)|failed part|cause( of failure)?|damage"
    r"|schaden(sart|sbild)?|ausfallart|(失效|故障)(形式|模式|部位|原因)"
)
LABEL = re.compile(
    r"(bearing|unit|serial|specimen|sample|group|test|truncation)?"
    r" ?(id|no|nr|number|index|i|times i)?( i)?"
    r"|s( i)?|total zero failure s i|序号|编号|组别"
)
FINDING = re.compile(r"findings?|observations?|inspection|condition|befund|zustand|检查结果")
"""What was seen on a bearing. A word there that is not known may well be a damage."""
REMARK = re.compile(r"notes?|remarks?|comments?|mode|bemerkung|备注")
ASIDE = re.compile(
    r"test|bench|rig|station|position|channel|operator|tester|date|start(ed)?|finish(ed)?|end(ed)?"
    rf"|bridged hours|试验台|工位|操作员|日期|{REMARK.pattern}"
)
"""Where, when and by whom: these never part the specimens into groups."""
CONDITIONS = {
    key: re.compile(pattern)
    for key, pattern in {
        "bearing_type": r"(bearing )?(type|model|designation)|typ|(轴承)?型号",
        "batch": r"(batch|lot|charge)( (no|nr|id|number))?|批次?号?",
        "rpm": r"(shaft |test )?(rpm|speed)( rpm)?|drehzahl|转速",
        "radial_load": r"(radial |test )?load( k?n)?|fr|(radial)?last|(径向)?(载荷|负荷)",
        "axial_load": r"(axial|thrust) load( k?n)?|fa|axiallast|轴向(载荷|负荷)",
        "equivalent_load": r"equivalent (dynamic )?load( k?n)?|当量动?(载荷|负荷)",
        "rating": r"(basic )?(dynamic )?(load )?rating( k?n)?|额定动?(载荷|负荷)",
        "rolling_element": r"rolling elements?",
    }.items()
}

Word = Literal["failed", "suspended", "running", "yes", "no", "blank"]
_WORDS: dict[Word, re.Pattern[str]] = {
    "failed": re.compile(
        r"f|fail(ed|ure)?|spall(ed)?|broken?|exact|ausfall|ausgefallen|defekt|失效|故障"
    ),
    "suspended": re.compile(
        r"[sc]|susp(\.|ended|ension)?|(right[ -]?)?censored|right|surviv(ed|or)|pass(ed)?"
        r"|ok|fine|good"
        r"|intact|run[ -]?out|(no|not|un) ?(fail(ure|ed)|damaged?)"
        r"|durchläufer|未失效|无失效|截尾|中止|正常|完好"
    ),
    "running": re.compile(r"(still )?running|运行中"),
    "yes": re.compile(r"1(\.0*)?|y|yes|true|x|ja|wahr|是"),
    "no": re.compile(r"0(\.0*)?|n|no|none|not applicable|false|nein|falsch|否|无"),
}
_DENIED = re.compile(r"\b(no|not|without|un|kein\w*|nicht)\b|n't|[未无]")
_DAMAGE = re.compile(
    r"\b(fail|spall|flak|pitt|crack|fractur|broke|seiz|fatigue|damage|inner|outer|cage\b|ausfall"
    r"|balls?\b|roll(er|ing el)|race|rings?\b|retainer|wear|worn|smear|brinell|corro|overheat|burn)"
    r"|失效|故障|剥落|断裂|磨损|点蚀|疲劳|内圈|外圈|保持架|滚动体|钢球"
)
_TAKEN_OFF = re.compile(
    r"suspen|censor|surviv|running|removed|stopped|taken off|end of test|time limit|截尾|中止"
)


def word_of(cell: str) -> Word | None:
    text = folded(cell[:100])
    found = (word for word, spelling in _WORDS.items() if spelling.fullmatch(text))
    return next(found, "blank" if is_empty(cell) else None)


def is_taken_off(cell: str) -> bool:
    return bool(_TAKEN_OFF.search(folded(cell)))


def speaks_of_damage(cell: str) -> bool:
    text = folded(cell[:1000])
    return bool(_DAMAGE.search(text)) and not _DENIED.search(text)


def gist_of(cell: str) -> Word | None:
    """Of free text, such as "outer ring spalled". Good for a doubt, or if the user asks."""
    text = folded(cell[:1000])
    damaged, taken_off = bool(_DAMAGE.search(text)), is_taken_off(text)
    if word := word_of(cell):
        return word
    if damaged == taken_off:
        return None
    if taken_off:
        return "suspended"
    return None if _DENIED.search(text) else "failed"
