// The work of the picked plan: in short, by feeder, and as the crew's list.

const feederPrefix = ({ row }) => (data.isPortfolio ? `${row.feeder}: ` : "");
const itemName = (item) => `${feederPrefix(item)}${item.row.work} at ${item.row.section}`;
const amount = (value) => (value === null ? "-" : formatted(value, Number.isInteger(value) ? 0 : 2));

// `finders` are the map and the diagram. The section leads to the first that shows its site.
function addSection(parent, item, finders) {
  const finder = finders.find((each) => each.hasSite(item.site));
  if (!finder) return parent.append(item.row.section);
  const link = add(parent, "a", { href: `#${finder.id}`, "data-block": "nearest" }, item.row.section);
  link.addEventListener("click", () => finder.goToSite(item.site));
}

function listWork({ work }, finders) {
  const list = emptied("picked-work");
  for (const [phrase, group] of workLines(work.values())) {
    add(list, "dt", {}, phrase);
    const entry = add(list, "dd", {}, "at ");
    group.forEach((item, place) => {
      if (place) entry.append(", ");
      addSection(entry, item, finders);
    });
  }
  if (work.size) return;
  add(list, "dt", {}, "nothing");
  add(list, "dd", {}, "this point is the baseline");
}

function listShares({ work, parts }) {
  const [body, byFeeder] = [document.querySelector("#picked-work tbody"), grouped(work.values(), (item) => item.feeder)];
  body.replaceChildren();
  for (const { feeder, share } of parts.filter((part) => byFeeder.has(part.feeder))) {
    const row = add(body, "tr");
    for (const text of [feeders[feeder].name, inOneLine(workLines(byFeeder.get(feeder)))]) add(row, "td", { class: "label" }, text);
    for (const text of share) add(row, "td", {}, text);
  }
  const all = `${formatted(feeders.length, 0)} ${feeders.length === 1 ? "feeder" : "feeders"}`;
  byId("shares-count").textContent = work.size ? `On ${formatted(byFeeder.size, 0)} of ${all}.` : "Nothing: this point is the baseline.";
  byId("picked-work").hidden = !work.size;
}

function whereabouts({ row }) {
  const about = row.approximate ? "about " : "";
  const metres = row.nearest_device_m;
  return [
    row.latitude !== null && `${about}${row.latitude.toFixed(6)}, ${row.longitude.toFixed(6)}`,
    row.x !== null && `${about}x ${row.x}, y ${row.y}`,
    ...data.work.attributes.map((name) => row[name] !== null && `${name} ${row[name]}`),
    row.nearest_device && `${metres ? `${formatted(metres, 0)} m from` : "beside"} the ${row.nearest_device}`,
  ].filter(Boolean);
}

function listJobs({ jobs, steps }, finders) {
  const body = emptied("picked-crew");
  byId("crew").hidden = !jobs.length;
  byId("no-order").hidden = steps !== null;
  for (const { item, step, saved } of jobs) {
    const line = add(body, "tr");
    add(line, "td", { class: "label" }, step ?? "");
    const cell = add(line, "td", { class: "label" });
    addSection(add(cell, "b", {}, `${feederPrefix(item)}${item.row.work} at `), item, finders);
    const where = add(cell, "div", { class: "where" });
    for (const text of whereabouts(item)) add(where, "span", {}, text);
    add(line, "td", {}, item.row.phases);
    if ("priced" in body.dataset) add(line, "td", {}, amount(item.row.price));
    add(line, "td", {}, amount(item.row.yearly_cost));
    add(line, "td", {}, saved === null && step ? "with the above" : amount(saved));
  }
}
