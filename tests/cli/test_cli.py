import os
import pty
import signal
import subprocess

import pytest

import toolkit
from support.commands import TOOLKIT
from support.paths import DATA, MODELS, STUDIES
from support.texts import SMALL, changed
from toolkit.cli.main import COMMANDS

INDICES = [
    *("saifi", "saidi", "caidi", "maifi", "asai", "ens"),
    *("investment", "interruption_cost", "cost"),
]


def test_evaluate_gives_the_documented_json(cli):
    ran = cli("evaluate", MODELS / "pea.feeder", "--json")
    content = ran.json
    assert (ran.status, ran.err) == (0, "")
    assert (
        content["feeder"].items()
        >= {
            "name": "PEA 22 kV",
            "sections": 51,
            "length_km": 93.0,
            "customers": 3958,
            "load_kw": 15871.0,
        }.items()
    )
    assert list(content["placement"]) == ["recloser", "switch", "fuse"]
    assert content["placement"]["recloser"] == ["8", "39"]
    assert list(content["indices"]) == INDICES
    assert content["indices"]["saifi"] == toolkit.evaluate(MODELS / "pea.feeder").indices.saifi
    assert list(content["load_points"][0]) == ["section", "frequency", "hours"]


def test_run_gives_the_documented_json(cli):
    content = cli("run", STUDIES / "rbts2_tri.study", "--json", "--solver", "exact").json
    assert content["objectives"] == ["saifi", "saidi", "cost"]
    assert (content["solver"], content["exact"], len(content["front"])) == ("exact", True, 161)
    assert content["baseline"]["placement"] == {"recloser": [], "switch": [], "fuse": []}
    assert round(content["front"][content["selected"]]["indices"]["cost"]) == 55_521


def test_a_tolerance_is_stated_and_never_called_exact(cli, write):
    write("a.feeder", SMALL)
    write("a.study", 'feeder "a.feeder"\nminimize saidi, cost\nsolver exact { tolerance 0.5 % }')
    assert (
        cli("run", "a.study", "--json").json.items() >= {"exact": False, "tolerance": 0.005}.items()
    )
    words = " ".join(cli("run", "a.study").out.split())
    assert "within 0.5 % on each objective" in words
    assert "proven complete" not in words


def test_wide_results_fit_80_columns_and_lose_no_digit(cli, write):
    write("a.feeder", changed(SMALL, "load[kW]", "load[MW]", "300 ", "90000 "))
    write("a.study", 'feeder "a.feeder"\nminimize saidi, maifi, ens, cost')
    out = cli("run", "a.study").out
    assert max(map(len, out.splitlines())) <= 80
    assert f"{toolkit.run('a.study').recommended.indices.cost:,.0f}" in out
    assert "\x1b" not in out
    assert " \n" not in out


def test_names_print_as_typed(cli, write):
    name = "[bold]:smile:[/x]"
    write(
        "a.feeder",
        changed(
            SMALL, "Small", name, "  4   2", f'"{name}" 2', "2, 4", "2", "fuse 4", "fuse laterals"
        )
        + f'currency "{name}"',
    )
    write("a.study", f'study "{name}"\nfeeder "a.feeder"\nminimize saifi, investment')
    assert f"at {name}" in cli("evaluate", "a.feeder").out
    assert cli("run", "a.study").out.startswith(f"{name}\n{name}: 4 sections")


def test_an_error_shows_its_line_and_a_caret(cli, write):
    ran = cli("evaluate", write("a.feeder", changed(SMALL, "  repair 4 h", "\trepair 4 km")))
    assert (ran.status, ran.out) == (2, "")
    assert ran.err == (
        "a.feeder:5:11: the repair time cannot be in 'km'; use s, min or h\n"
        "        repair 4 km\n"
        "                 ^\n"
    )


def test_check_goes_on_past_a_bad_file_and_reports_a_shared_feeder_once(cli, write):
    write("a.feeder", changed(SMALL, "tie 3", "tie 9"))
    write("a.study", 'feeder "a.feeder"\nminimize saifi')
    ran = cli("check", "gone.feeder", "a.feeder", "a.study", MODELS / "kroA100.tsp", "--json")
    assert ran.status == 2
    assert [found["line"] for found in ran.json["diagnostics"]] == [1, 26, 1]


def test_a_placement_that_breaks_a_constraint_is_evaluated_with_a_warning(cli, write):
    write("a.feeder", changed(SMALL, "fuse 4", "fuse 3") + "constraints { no fuse on main }")
    for command in ("evaluate", "check"):
        ran = cli(command, "a.feeder")
        assert ran.status == 0
        assert "a.feeder:32:1: warning: placement 'existing' breaks 'no fuse on main'" in ran.err


def test_limits_that_nothing_meets_exit_1(cli, write):
    write("a.feeder", SMALL)
    ran = cli(
        "run", write("a.study", 'feeder "a.feeder"\nminimize cost\nlimit saidi <= 1 s'), "--json"
    )
    assert (ran.status, ran.out) == (1, "")
    assert "    limit saidi <= 1 s\n" in ran.err


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["evalute"], "did you mean 'evaluate'?"),
        (["evaluate", MODELS / "pea.feeder", "--placement", "exist"], "did you mean 'existing'?"),
        (["evaluate", STUDIES / "tutorial.study"], "this is a .study file"),
        (["explain", MODELS], "this is a folder"),
        (["run", MODELS / "pea.feeder"], "this is a .feeder file"),
        (["run", STUDIES / "tutorial.study", "--solver", "nsga"], "did you mean 'nsga2'?"),
        (["run", STUDIES / "tutorial.study", "--solver", "acs"], "acs takes one objective"),
        (["run", STUDIES / "tutorial.study", "--seed", "-1"], "cannot be negative"),
        ([], "usage: toolkit"),
    ],
)
def test_bad_usage_exits_2(cli, arguments, expected):
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert expected in ran.err


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_examples(cli, command):
    assert f"examples:\n  toolkit {command}" in cli(command, "--help").out


def test_the_api_checks_a_placement_made_in_code():
    with pytest.raises(toolkit.InputError) as raised:
        toolkit.evaluate(
            MODELS / "pea.feeder", toolkit.Placement({"1": "fuse", "4": "fuze", 6: "fuse"})
        )
    assert len(raised.value.diagnostics) == 3


@pytest.mark.parametrize(
    ("feeder", "statements", "on_the_bar", "in_the_answer"),
    [
        (MODELS / "pea.feeder", "saidi, cost\nsolver macs { time 5 min }", "MACS", "not proven"),
        (DATA / "ties30.feeder", "saifi, saidi, cost", "proven within", "Guarantee"),
    ],
)
def test_on_a_terminal_there_is_a_progress_bar_and_ctrl_c_cuts_the_run_short(
    write, feeder, statements, on_the_bar, in_the_answer
):
    write("a.study", f'feeder "{feeder}"\nminimize {statements}')
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*TOOLKIT, "run", "a.study"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"on the front" not in shown or on_the_bar.encode() not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        out = process.communicate(timeout=60)[0].decode()
    os.close(screen)
    assert in_the_answer in " ".join(out.split())
    assert process.returncode == 0
    assert "CUT SHORT" in " ".join(out.split())
    assert "Recommended" in out
