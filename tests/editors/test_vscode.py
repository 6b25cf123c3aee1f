"""The VS Code extension. VS Code itself is never started."""

import json
import re
import shutil
import subprocess
from zipfile import ZipFile

import pytest

from support.paths import ROOT

EXTENSION = ROOT / "editors" / "vscode"
MANIFEST = json.loads((EXTENSION / "package.json").read_text())
NPM = shutil.which("npm")

needs_npm = pytest.mark.skipif(
    not (NPM and (EXTENSION / "node_modules").is_dir()),
    reason="needs `npm install` in editors/vscode",
)

# Each text, and its coloured tokens as KIND:TOKEN.
FEEDER_CASES = {
    'Feeder "A ""#1"" {" # main 2': 'control:Feeder|string:"A ""#1"" {"|comment:# main 2',
    'feeder "open\nmain all': 'control:feeder|string:"open|control:main|control:all',
    "feeder “tie”": "control:feeder|string:“tie”",
    "main 4, 10..13": "control:main|number:4|number:10|operator:..|number:13",
    "main main-1, tie.2, s12, 5a, ถนน1, éall": "control:main",
    'use "a.feeder"': 'control:use|string:"a.feeder"',
    "without tie 5": "control:without|control:tie|number:5",
    "scale repair 120 %": "control:scale|number:120|unit:%",
    "fixed { fuse all where customers behind >= 2 and not at tap }": (
        "control:fixed|key:fuse|control:all|control:where|control:behind|operator:>=|number:2|"
        "control:and|control:not|control:at|control:tap"
    ),
    "main a where pole!=b": "control:main|control:where|operator:!=",
    "tie 10 to 14": "control:tie|number:10|control:to|number:14",
    "switching 1.5e1MIN": "control:switching|number:1.5e1|unit:MIN",
    "component a {\n  permanent 0.1 /km/yr\n}\nother": (
        "control:component|key:permanent|number:0.1|unit:/km/yr"
    ),
    "fixed { fuse laterals }": "control:fixed|key:fuse|control:laterals",
    "constraints {\n  no fuse on main\n}": "control:constraints|control:no|control:on|control:main",
    "sections\n{\n  id length[km]\n  tie source 2 m - # }\n}\ntie a": (
        "control:sections|unit:[km]|constant:source|number:2|constant:-|comment:# }|control:tie"
    ),
}
STUDY_CASES = {
    "limit saidi <= 4.5 h": "control:limit|operator:<=|number:4.5|unit:h",
    r'feeder "a\" # b': r'control:feeder|string:"a\"|comment:# b',
    "solver nsga2 {\n  q0 0.9\n  local_search off\n}": (
        "control:solver|key:q0|number:0.9|key:local_search|control:off"
    ),
}
KINDS = {
    "keyword.control": "control",
    "keyword.operator": "operator",
    "keyword.other.unit": "unit",
    "constant.numeric": "number",
    "constant.language": "constant",
    "support.type": "key",
    "string": "string",
    "comment": "comment",
}


def run(*command, given=None):
    ran = subprocess.run(
        command, cwd=EXTENSION, input=given, capture_output=True, encoding="utf-8", timeout=120
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def coloured(language, texts):
    given = json.dumps([[f"source.{language}", text] for text in texts])
    return [
        "|".join(
            f"{kind}:{token}"
            for token, scope in tokens
            for prefix, kind in KINDS.items()
            if scope.startswith(prefix)
        )
        for tokens in json.loads(run("node", "test/tokenise.js", given=given))
    ]


def lark_keywords(language):
    text = "".join((ROOT / "grammar" / f"{n}.lark").read_text() for n in (language, "shared"))
    return sorted(set(re.findall(r'"(\w+)"', re.sub(r"(?m)^\s*//.*", "", text))))


@pytest.mark.parametrize("language", ["feeder", "study"])
def test_the_keywords_are_those_of_the_lark_grammar(language):
    grammar = json.loads((EXTENSION / "syntaxes" / f"{language}.json").read_text())
    (words,) = re.findall(r"\(([\w|]+)\)", grammar["repository"]["keywords"]["match"])
    assert words.split("|") == lark_keywords(language)


def test_an_untrusted_workspace_can_set_nothing():
    restricted = MANIFEST["capabilities"]["untrustedWorkspaces"]["restrictedConfigurations"]
    assert restricted == list(MANIFEST["contributes"]["configuration"]["properties"])


@needs_npm
@pytest.mark.parametrize(("language", "cases"), [("feeder", FEEDER_CASES), ("study", STUDY_CASES)])
def test_it_tokenises(language, cases):
    cases = cases | {word: f"control:{word}" for word in lark_keywords(language)}
    assert dict(zip(cases, coloured(language, cases), strict=True)) == cases


@needs_npm
def test_it_packs_and_starts_the_server_only_once_trusted(tmp_path):
    run(NPM, "run", "package", "--", "--out", tmp_path / "packed.vsix")
    with ZipFile(tmp_path / "packed.vsix") as packed:
        packed.extractall(tmp_path)
    named = re.findall(r'"(\./[^"]+)"', json.dumps(MANIFEST))
    assert {(tmp_path / "extension" / name).is_file() for name in named} == {True}
    assert json.loads(run("node", "test/activate.js", tmp_path / "extension")) == {
        "untrusted": [],
        "trusted": [["<feederToolkit.path>", "lsp"]],
    }
