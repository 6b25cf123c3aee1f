"""What `auto` proves in its default budget on circuits that were imported from elsewhere."""

from timing import answer_of, write_study

from support.paths import PUBLIC

TOLERANCES = {"saidi, investment": 0.005, "saifi, saidi, cost": 0.01}


def measure(folder, _):
    for feeder in sorted((PUBLIC / "imported").glob("*.feeder")):
        for objectives, most in TOLERANCES.items():
            cost, answer = answer_of(write_study(folder, feeder, f"minimize {objectives}"))
            seconds = 60
            if (feeder.stem, objectives) == ("cineldi", "saidi, investment"):
                seconds, most = 5, 0
            tolerance = answer["tolerance"]
            yield (
                f"{feeder.stem}, {objectives}",
                f"{cost}, {len(answer['front'])} points within {100 * tolerance:g} %",
                f"{100 * most:g} %, {seconds} s, 2,000 MB",
                tolerance <= most and cost.seconds <= seconds and cost.megabytes < 2000,
            )
