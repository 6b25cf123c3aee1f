"""Limits for each feeder, where a tie on offer joins two `source` rows and so serves both."""

import random
from itertools import count, islice

import pytest
from attrs import evolve

import toolkit
from support import brute_force
from support.random_cases import works_feeder_text
from support.texts import feeder_of, study_of
from toolkit.analyses.targets import plans, shared_ties

# Each load is out for 0.4 h a year from its own section. A fault on the section above adds 0.4 h,
# or 0.1 h with the tie.
TWO_ROWS = """\
component line {
  permanent 0.1 /km/yr
  repair 4 h
}
switching 1 h
sections {
  id  from    length[km]  load[kW]  customers
  a1  source  1           -         -
  a2  a1      1           100       10
  b1  source  1           -         -
  b2  b1      1           100       10
}
fixed { switch a2, b2 }
tie a2 to b2 candidate 500 /yr
"""
TARGET = "minimize investment\nlimit saidi <= 0.6 h each feeder\n"


def test_one_price_takes_both_rows_to_their_target():
    result = toolkit.run(study_of(TWO_ROWS, TARGET))
    indices = result.recommended.indices
    assert (indices.saidi, indices.investment) == pytest.approx((0.5, 500))
    assert result.recommended.placement.ties == {"a2"}
    assert result.solver.exact


@pytest.mark.parametrize("limit", ["investment <= 499 /yr", "ties <= 0 each feeder"])
def test_a_limit_can_rule_the_tie_out(limit):
    with pytest.raises(toolkit.InfeasibleError, match="no plan meets"):
        toolkit.run(study_of(TWO_ROWS, f"{TARGET}limit {limit}"))


def test_the_other_analyses_count_the_tie_for_both_rows_and_charge_it_once():
    study = study_of(TWO_ROWS, TARGET)
    found = toolkit.sensitivity(study, draws=3, spread=1, jobs=1)
    assert [(each.kind, each.share) for each in found.devices] == [("tie", 1)]
    assert (found.limits_broken, found.regret.p90) == ({"saidi each feeder": 0}, 0)
    programme = toolkit.run(toolkit.changed_study(study, "programme 2027..2028")).programme
    assert [year.spent for year in programme.years] == [0, 500]


def test_with_too_many_such_ties_nothing_is_called_proven(monkeypatch):
    monkeypatch.setattr(shared_ties, "MOST_SHARED_TIES", 0)
    run = toolkit.run(study_of(TWO_ROWS, TARGET)).solver
    assert (run.tolerance, run.remedy) == (None, "offer fewer such ties")
    with pytest.raises(toolkit.InputError, match="ties on offer between feeders; offer fewer"):
        toolkit.run(study_of(TWO_ROWS, f"{TARGET}solver exact"))


def joined_rows():
    for rng in map(random.Random, count()):
        text = works_feeder_text(rng, 7, 2)
        feeder = feeder_of(text)
        behind = feeder.totals_behind("customers")
        if feeder.offers_between_sources() and all(behind[id_] for id_ in feeder.sources):
            yield rng, text


def worst_row(study, placed):
    """The highest SAIDI and the highest investment of any row."""
    feeder, rows = study.feeder, study.feeder.source_of()
    each = []
    for source in feeder.sources:
        others = {
            i: evolve(s, customers=0) for i, s in feeder.sections.items() if rows[i] != source
        }
        alone = evolve(study, feeder=evolve(feeder, sections={**feeder.sections, **others}))
        work = ((item, key if isinstance(key, str) else key[1]) for key, item in placed.items())
        spent = sum(feeder.device_cost(item, id_) for item, id_ in work if rows[id_] == source)
        each.append((brute_force.judged(alone, placed)["saidi"], spent))
    return [*map(max, zip(*each, strict=True))]


def test_brute_force_agrees(monkeypatch):
    bought = 0
    for rng, text in islice(joined_rows(), 3):
        free = study_of(text, "minimize saidi\nstart existing")
        every = [
            (brute_force.judged(free, placed), worst_row(free, placed))
            for placed in brute_force.every_placement(free)
            if brute_force.keeps_to_the_rules(free, placed)
        ]
        bounds = [1.001 * value for value in rng.choice(every)[1]]
        allowed = [sums for sums, worst in every if brute_force.no_worse(worst, bounds)]
        limits = "limit saidi <= {:.12g} h each feeder\nlimit investment <= {:.12g} /yr each feeder"
        for objectives, few_sites, most in [
            ("saidi, investment", 99, 4),
            ("cost", 0, 4),
            ("saidi, investment", 99, 0),
        ]:
            monkeypatch.setattr(plans, "FEW_SITES", few_sites)
            monkeypatch.setattr(shared_ties, "MOST_SHARED_TIES", most)
            lines = f"minimize {objectives}\nstart existing\n{limits.format(*bounds)}"
            result = toolkit.run(study := study_of(text, lines))
            brute_force.assert_sound(result)
            for placed in (brute_force.new_work(point.placement) for point in result.front):
                assert brute_force.no_worse(worst_row(study, placed), bounds)
                shared = study.feeder.offers_between_sources()
                bought += any((slot, id_) in placed for id_, slot in shared)
            assert result.solver.tolerance == (0 if most else None)
            for sums in allowed if most else ():
                vector = [sums[name] for name in study.objectives]
                assert any(brute_force.no_worse(its, vector) for its in result.objective_values)
    assert bought
