"""From an edit to its errors, through the real server and a client's own decoding."""

import asyncio
import time
from statistics import median

from timing import beside

from support.editor import CURSOR, SERVER
from support.generated import generated_feeder
from support.paths import MODELS

EDITS = 11


def measure(folder, _):
    return asyncio.run(_measure(folder))


async def _measure(folder):
    editor, rows = await SERVER.start(), []
    await editor.begin()
    devices = "placement existing {\n switch main\n fuse laterals\n}\n"
    large = generated_feeder(10_000, ties=10) + devices
    uri, study = (folder / "a.feeder").as_uri(), (folder / "a.study").as_uri()

    async def edits(what, text, target, burst=1):
        """Every second edit makes an error, and the next mends it."""
        seconds = []
        for number in range(EDITS):
            for _ in range(burst - 1):
                editor.type(uri, text)
            start = time.perf_counter()
            found = await editor.check(uri, text + "tie nowhere\n" * (number % 2))
            seconds.append(time.perf_counter() - start)
            assert any("'nowhere'" in each.message for each in found) == number % 2
        measured = f"median {median(seconds):.3f} s, slowest {max(seconds):.3f} s"
        rows.append((what, measured, f"{target:g} s", max(seconds) <= target))

    await edits("an edit to pea.feeder", (MODELS / "pea.feeder").read_text(), 0.2)
    await edits("an edit to 10,000 sections", large, 1)
    await edits("  the last of 20 at once", large, 1, burst=20)
    await edits("  with an error in every row", large.replace("customers", "customers x y", 1), 1)
    for what, request in (("completion", editor.complete), ("hover", editor.hover)):
        start = time.perf_counter()
        assert await request(uri, f"{large}# {what}\ntie 77{CURSOR}\n")
        rows.append(beside(f"  {what} straight after one", f"{time.perf_counter() - start:.3f} s"))
    await editor.check(study, 'feeder "a.feeder"\nminimize saidi\n')
    await edits("  with its study open", large, 1)
    editor.close(study)
    (folder / "network.feeder").write_text(large)
    await edits("an edit to a layer over 10,000 sections", 'use "network.feeder"\n', 1)
    await editor.shutdown_session()
    await editor.stop()
    return rows
