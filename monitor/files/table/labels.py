"""The words by which a column is known: as a sensor's name, its condition, or a measurement."""

import re
from collections.abc import Iterable

from monitor.files.table.cells import Heading, folded
from monitor.files.table.numbers import is_empty

IDENTITY = re.compile(
    r"(channel|ch|series|sensor|bench|device|machine|asset|tags?|metric|point|location|axis|bearing"
    r"|field|measurement|variable|kanal|messstelle|canal|capteur) ?(id|name|no)?|name|id"
    r"|(通道|传感器|测点|设备|轴承|试验台)(号|编号|名称)?"
)
"""Headings that need no further evidence."""

TOTAL = re.compile(
    r"(totals?|sum(me)?|count|rows|records|mean|average|avg|median|max(imum)?|min(imum)?|gesamt"
    r"|mittel(wert)?|anzahl)\b|合计|总计|平均|最[大小]"
)
"""How a row begins that sums up the others."""


def is_total(cell: str) -> bool:
    """Whether it is that word alone."""
    return bool(TOTAL.fullmatch(folded(cell[:60]).rstrip(":：")))


_CONDITION = re.compile(
    r"(not |no |pre ?|very )?(ok(ay)?|n?io|nok|good|bad|fair|poor|normal|abnormal|healthy|faulty?"
    r"|warn(ing)?|alarm|alert|caution|danger|critical|trip(ped)?|error|fail(ed|ure)?|pass(ed)?"
    r"|(un)?(acceptable|satisfactory|certain|known|available)|(in)?valid|(in)?active|degraded"
    r"|true|false|yes|no|on|off|(on|off)line|run(ning)?|stop(ped)?|idle|standby|start(ing|ed)?"
    r"|elevated|over(load|range)?"
    r"|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|day|night|(星期|周).|[白夜早中晚]班"
    r"|learning|monitoring|run in|settling|late|set aside"
    r"|gut|schlecht|warnung|störung|fehler|wahr|falsch|ja|nein|ein|aus|läuft|steht|bon|alarme|alerte"
    r"|正常|异常|良好|注意|警告|预警|报警|告警|危险|故障|运行|停机|停止|合格|不合格|是|否)"
)


def are_conditions(labels: Iterable[str]) -> bool:
    """Whether all are words such as OK and alarm, which nobody calls a sensor."""
    words = (
        re.sub(r"[\W_]+", " ", folded(label)).strip() for label in labels if not is_empty(label)
    )
    return all(map(_CONDITION.fullmatch, words))


_GRADE = re.compile(r"high|low|medium|green|yellow|amber|orange|red|高|中|低")
_ABOUT_HEALTH = re.compile(r"status|state|condition|health|alarm|severity|quality|result|状态")
_SCALES = {"level": re.compile(r"s[1-4]"), "zone": re.compile(r"[a-d]")}


def may_be_grades(heading: str, labels: Iterable[str]) -> bool:
    """Whether they read like grades, though a shaft may be called high too, and a cable red."""

    def is_grade(label: str) -> bool:
        words = re.findall(r"[^\W_]+", label) if _ABOUT_HEALTH.search(heading) else [label]
        scales = (_GRADE, _CONDITION, _SCALES.get(heading.rpartition(" ")[2], _GRADE))
        return any(scale.fullmatch(word) for word in words for scale in scales)

    return all(is_grade(folded(label)) for label in labels if not is_empty(label))


_PLACE = (
    r"sensor|probe|channel|ch|bearing|machine|motor|pump|fan|blower|compressor|gearbox|spindle"
    r"|lager|pumpe|lüfter|风机|水?泵|电机|轴承"
)
_SIDE = r"n?de|(non )?drive end|[xyz]|horizontal|vertical|axial|radial|水平|垂直|轴向"
_SENSOR_NAME = re.compile(rf"(({_PLACE}|{_SIDE}) ?(\d+ ?|[a-d]\b ?)?)+")
_SENSOR_HEADING = re.compile(
    rf"(.* )?({_PLACE}|entity|equipment|position|direction|point|node|topic|unit|richtung)"
    r"( ?(id|name|no|number|serial))?"
)


def heads_sensors(heading: str) -> bool:
    """Whether it is a word for a sensor or for where one sits, though less sure than IDENTITY."""
    return bool(_SENSOR_HEADING.fullmatch(heading))


def are_sensors(labels: Iterable[str]) -> bool:
    """
    >>> are_sensors(["fan_2", "Pump DE"]), are_sensors(["fan noisy", "pump"])
    (True, False)
    """
    names = (re.sub(r"[\W_]+", " ", folded(label[:60])).strip() for label in labels)
    return all(map(_SENSOR_NAME.fullmatch, names))


_MEASUREMENT = re.compile(
    r"temperatur|\btemp(\b|\d)|humidity|feuchte|\b(rssi|snr)\b|温度|湿度|油温|压力|电量"
    r"|\b(pressure|druck|battery|batt|torque|flow)( (level|voltage|rate|v|pct|percent))?$"
)
_MEASUREMENT_UNIT = re.compile(r"°[cf]|deg ?[cf]|m?bar|[km]?pa|psi|%|%rh|dbm|kw|hz|nm")


def names_a_measurement(heading: Heading) -> bool:
    """Whether it is a temperature, a pressure or the like: no vibration, and no count."""
    return bool(_MEASUREMENT.search(heading.words) or _MEASUREMENT_UNIT.fullmatch(heading.note))
