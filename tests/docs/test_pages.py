import json
import re
import shutil
import tomllib

import pytest

from ccgtorch import Config, cli
from ccgtorch.config.config import flattened
from tests.docs.examples import BLOCK, PAGES, ROOT, make_demo, with_outputs

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    if not shutil.which("make"):
        pytest.skip("needs make")
    make_demo(folder := tmp_path_factory.mktemp("demo"))
    return folder


@each_page
def test_the_examples_print_what_the_page_shows(page, demo, tmp_path):
    assert with_outputs(page, demo, tmp_path / "clone") == page.read_text("utf-8")


@each_page
def test_no_command_escapes_by_having_no_language(page):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    plain = [text for language, text in blocks if language not in ("sh", "console", "python")]
    assert [t for t in plain if re.match(r"\$ |ccgtorch |torchrun |python |import ", t)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.M)
    return {"", *(re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings)}


@each_page
def test_links_lead_somewhere(page):
    text = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    for link in re.findall(r"\]\((?!https:)([^)]+)\)", text):
        name, _, anchor = link.partition("#")
        assert (target := page.parent / name if name else page).exists(), link
        assert target.suffix != ".md" or anchor in anchors(target), link


def rows(text):
    """The keys in the first cell of each row, with their values, or common value, in the second."""
    for keys, values in re.findall(r"^\| (`[^|]+`) \| (`[^|]+`) \|", text, re.M):
        keys, values = (re.findall("`(.*?)`", cell) for cell in (keys, values))
        yield from zip(keys, values * len(keys), strict=False)


def as_listed(value):
    return json.loads(json.dumps(value))


def test_the_reference_has_every_setting_with_its_default():
    sections = re.split(r"^## ", (ROOT / "docs/settings.md").read_text("utf-8"), flags=re.M)
    tables = {text[1 : text.index("]")]: text for text in sections if text.startswith("[")}
    defaults = Config().as_dict()
    assert {name.partition(".")[0] for name in tables} == defaults.keys()
    for name in defaults.keys() - {"scorers"}:
        listed = {key: value for key, value in rows(tables[name]) if key in defaults[name]}
        assert listed.keys() == defaults[name].keys()
        toml = "\n".join(f"{key} = {value}" for key, value in listed.items())
        assert as_listed(tomllib.loads(toml)) == as_listed(defaults[name])


def test_the_first_settings_show_the_values_of_default():
    defaults = dict(flattened(Config.load("default").as_dict()))
    page = (ROOT / "docs/settings.md").read_text("utf-8")
    listed = dict(rows(page.split("\n## What to try first")[1].split("\n## ")[0]))
    assert listed
    shown = {key: json.loads(value) for key, value in listed.items()}
    assert shown == {key: defaults[key] for key in listed}


def test_the_manual_has_every_command_and_option(capsys):
    def usage(*command):
        with pytest.raises(SystemExit):
            cli.main([*command, "--help"])
        return capsys.readouterr().out

    manual = "".join(page.read_text("utf-8") for page in PAGES)
    commands = re.findall(r"^    ([a-z-]+)", usage(), re.M)
    assert commands
    assert [name for name in commands if f"ccgtorch {name} " not in manual] == []
    option = re.compile(r"--[a-z][a-z-]*[a-z]")
    options = {found for name in commands for found in option.findall(usage(name))}
    assert options - set(option.findall(manual)) == set()
