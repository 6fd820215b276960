import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from pydantic import ValidationError

from monitor.language import N_, _, languages, ngettext, page_catalogue, read_catalogue, speaking
from monitor.language.update import (
    Text,
    faults,
    in_page,
    in_python,
    in_script,
    texts_in_use,
    translations_in,
)
from monitor.settings.model import Settings


@pytest.mark.parametrize("language", languages()[1:])
def test_every_text_has_its_translation(language):
    found = list(faults(translations_in(read_catalogue(language)), texts_in_use()))
    assert not found, "run `python -m monitor.language.update`, and fill in what it lists"


def test_each_kind_of_fault_is_found():
    translations = {Text("old"): ["旧"], Text("empty"): [""], Text("{a} h"): ["{b} 小时"]}
    assert list(faults(translations, {Text("new"), Text("empty"), Text("{a} h")})) == [
        "not translated: empty",
        "not translated: new",
        "no longer used: old",
        "other placeholders: {a} h",
    ]


def test_texts_are_found_wherever_they_stand():
    wanted = {Text("a b"), Text("one", "many"), Text("open", context="alarm")}
    python = """f"<b>{_('a ' 'b')}</b>", ngettext("one", "many", n), pgettext("alarm", "open")"""
    script = """`${x ? `${_("a b")}` : ngettext("one",\n 'many', n)}`; pgettext("alarm", "open")"""
    assert set(in_python(python + ", _(stored)")) == wanted
    assert set(in_script(script + '; _(stored); snake_("no")')) == wanted
    page = '<p title="Hint">Two\n words <code>key</code> 12</p><p translate="no"><b>S4</b> S3</p>Z'
    assert [text.english for text in in_page(page)] == ["Hint", "Two words", "Z"]
    with pytest.raises(ValueError, match="f-string"):
        list(in_python('_(f"{hours} h")'))


def test_a_language_holds_only_where_it_is_spoken():
    with speaking("zh"), ThreadPoolExecutor() as elsewhere:
        assert _("Life tests") == "寿命试验"
        assert elsewhere.submit(_, "Life tests").result() == "Life tests"
    assert _("Life tests") == "Life tests"


def test_english_that_was_made_earlier_is_translated_with_its_parts():
    both = N_("{others}, the {next}", others=N_("cage"), next="shaft")
    assert json.dumps(both) == '"cage, the shaft"'
    with speaking("zh"):
        assert (_(both), _("")) == ("保持架、shaft", "")


def test_braces_in_a_value_stay_as_they_are():
    assert ngettext("{count} of {name}", "{count} of {name}s", 1200, name="{0}") == "1,200 of {0}s"


def test_the_page_gets_the_catalogue_as_json():
    chinese, english = (json.loads(json.dumps(page_catalogue(code))) for code in ("zh", "en"))
    assert chinese["messages"]["Life tests"] == "寿命试验"
    assert chinese["plural_form"][:3] == [0, 0, 0]
    assert (english["messages"], english["plural_form"][:3]) == ({}, [1, 0, 1])


def test_the_setting_takes_only_a_language_that_is_there():
    assert (Settings().language, Settings(language="zh").language) == ("en", "zh")
    with pytest.raises(ValidationError, match="'cn' is not among the languages: en, zh"):
        Settings(language="cn")
