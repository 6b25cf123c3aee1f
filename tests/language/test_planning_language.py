import pytest

import toolkit
from support.texts import SMALL, changed, feeder_of, study_of
from toolkit.model.differences import differences
from toolkit.model.facts import digest

TIED = SMALL + "tie 2 candidate 4000 /yr\n"
BOUGHT = "price 40000 life 20 yr interest 0 %"


def with_cost(line, text=SMALL):
    return changed(text, "costs {", f"costs {{\n  {line}")


@pytest.mark.parametrize(
    "options",
    [
        f"candidate {BOUGHT} upkeep 1 % capacity 2 MW switching 2 h",
        f"capacity 2 MW CANDIDATE {BOUGHT} upkeep 400 /yr switching 120 min",
    ],
)
def test_a_candidate_tie_takes_a_purchase_among_its_options(options):
    feeder = feeder_of(f"{SMALL}tie 2 {options}\n")
    (tie,) = feeder.candidate_ties
    assert (tie.section, tie.capacity_kw, tie.closing_hours) == ("2", 2000, 2)
    assert tie not in feeder.ties
    assert feeder.device_cost("tie", "2") == 2400
    assert feeder.purchase_of("tie", "2") == toolkit.Purchase(price=40000, upkeep=400)


def test_a_group_in_a_placement_stands_for_its_candidate_ties():
    assert feeder_of(TIED + "placement all_in { tie all }").placements["all_in"].ties == {"2"}


def test_a_site_with_a_yearly_cost_has_no_purchase_price():
    feeder = feeder_of(with_cost(f"removal {BOUGHT}\n  removal 2000 /yr at 4"))
    assert feeder.purchase_of("removal", "2").price == 40000
    assert feeder.purchase_of("removal", "4") is None
    assert feeder.device_cost("removal", "4") == 2000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL + "tie 2 to 2 candidate 10 /yr", "both ends of this tie are at section 2"),
        (SMALL + "tie 2 candidate 10", "a tie's cost needs a unit"),
        (SMALL + "tie 2 candidate -10 /yr", "a tie's cost"),
        (TIED + "tie 2", "tie 2 is given twice, differently"),
        (TIED + "tie 2 candidate 5 /yr", "tie 2 is given twice, differently"),
        (TIED + "placement p { tie 4 }", "section 4 has no candidate tie"),
        (TIED + "fixed { tie 2 }", "a tie stands outside this block"),
        (with_cost("tie 4000 /yr"), "a tie's cost stands on its own line"),
        (with_cost("removal 1 /yr\n  removal 2 /yr"), "the cost of a removal is given twice"),
        (SMALL + "placement p { removal 4 }", "unknown device 'removal'"),
    ],
)
def test_a_slip_names_its_cause(text, message):
    with pytest.raises(toolkit.InputError, match=message):
        feeder_of(text)


def test_a_diff_tells_a_candidate_from_a_tie_and_shows_its_cost():
    found = differences(feeder_of(SMALL + "tie 2"), feeder_of(TIED))
    assert {difference.subject for difference in found} == {"tie 2", "costs of a tie"}


@pytest.mark.parametrize("use", ["minimize capital", "minimize saidi\nlimit capital <= 5"])
def test_capital_needs_a_purchase(use):
    with pytest.raises(toolkit.InputError, match="capital needs purchase prices"):
        study_of(SMALL, use)


def test_capital_warns_of_what_it_cannot_count():
    study = study_of(f"{SMALL}tie 2 candidate {BOUGHT}", "minimize capital\nlimit capital <= 9")
    (warning,) = study.warnings
    assert "capital counts nothing for a fuse" in warning.message


def test_a_price_is_part_of_the_digest_only_where_capital_is_named():
    texts = [
        f"{SMALL}tie 2 candidate {cost}" for cost in (BOUGHT, "price 20000 life 10 yr interest 0 %")
    ]
    assert len({digest(study_of(text, "minimize saidi, investment")) for text in texts}) == 1
    assert len({digest(study_of(text, "minimize saidi, capital")) for text in texts}) == 2


def test_blocks_of_constraints_add_up():
    first = "constraints {\n no fuse on main\n max 3 reclosers in series\n}\n"
    feeder = feeder_of(SMALL + first + first.replace("3", "2"))
    assert len(feeder.constraints) == 3
