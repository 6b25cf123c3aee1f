import toolkit
from support.texts import SMALL, changed, study_of

SWITCHED = changed(SMALL, "  fuse 4", "  switch 2")
CHAIN = (
    SMALL[: SMALL.index("sections")]
    + "sections {\n id from length[km] load[kW] customers\n 1 source 1 1 1\n"
    + "".join(f" {n} {n - 1} 1 1 1\n" for n in range(2, 7))
    + "}\ncandidates { recloser 2..6 }\n"
)


def cautions(text, statements):
    return [warning.message for warning in toolkit.run(study_of(text, statements)).warnings]


def settling_line(message):
    return message.rpartition(": ")[2]


def test_a_refunded_switch_points_to_start_which_settles_it():
    statements = "minimize saidi\nlimit investment <= 100 /yr\n"
    worse, *_, removed = cautions(SWITCHED, statements)
    assert "is worse on SAIDI than the baseline, 3.2000 against" in worse
    assert "removes 1 device in place" in removed
    assert settling_line(removed) == "start existing"
    assert cautions(SWITCHED, statements + "start existing") == []


def test_the_limit_that_is_named_admits_the_baseline():
    statements = "minimize saidi, investment\nselect least investment\n"
    line = settling_line(cautions(SWITCHED, statements)[0])
    assert line.startswith("limit saidi <= ")
    assert not any("SAIDI" in message for message in cautions(SWITCHED, statements + line))


def test_a_plan_that_does_not_pay_points_to_the_rule_of_choice_or_to_a_limit():
    for objectives, expected in [("saifi, investment", "select least"), ("saifi", "limit cost")]:
        text = CHAIN + "constraints { max 3 reclosers in series }\n"
        (message,) = cautions(text, f"minimize {objectives}")
        assert "costs more in total than the baseline" in message
        assert settling_line(message).startswith(expected)
        assert cautions(text, f"minimize {objectives}\n{settling_line(message)}") == []


def test_many_reclosers_in_series_warn_unless_the_feeder_bounds_them():
    assert settling_line(cautions(CHAIN, "minimize saifi")[-1]) == "max 3 reclosers in series"
    bounded = CHAIN + "constraints { max 5 reclosers in series }\n"
    assert not any("in series" in message for message in cautions(bounded, "minimize saifi"))
