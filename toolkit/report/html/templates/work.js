// The work of the picked plan: in short, by feeder, and as the crew's list.

const feederPrefix = ({ row }) => (data.isPortfolio ? `${row.feeder}: ` : "");
const amount = (value) => (value === null ? "-" : formatted(value, Number.isInteger(value) ? 0 : 2));

// What an item is, and then where: `add fuse at ` and `4`.
function itemWords(item) {
  const [{ phrase, lead, places }] = workLines([item]);
  return [`${feederPrefix(item)}${item.sections ? phrase : item.row.work} ${lead}`, places[0].text];
}

const itemName = (item) => itemWords(item).join("");

// `finders` are the map and the diagram. A place leads to the first that shows its site.
function addPlace(parent, { item, text }, finders) {
  const finder = item && finders.find((each) => each.hasSite(item.site));
  if (!finder) return parent.append(text);
  const link = add(parent, "a", { href: `#${finder.id}`, "data-block": "nearest" }, text);
  link.addEventListener("click", () => finder.goToSite(item.site));
}

function listWork({ work }, finders) {
  const list = emptied("picked-work");
  for (const { phrase, lead, places } of workLines(work.values())) {
    add(list, "dt", {}, phrase);
    const entry = add(list, "dd", {}, lead);
    places.forEach((place, n) => {
      if (n) entry.append(", ");
      addPlace(entry, place, finders);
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
  const position = (lead, end) => {
    const [latitude, longitude, x, y] = ["latitude", "longitude", "x", "y"].map((name) => row[end + name] ?? null);
    if (latitude !== null) return `${lead}${latitude.toFixed(6)}, ${longitude.toFixed(6)}`;
    return x !== null && `${lead}x ${x}, y ${y}`;
  };
  return [
    position(about, ""),
    position("to ", "to_"),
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
    const [what, text] = itemWords(item);
    addPlace(add(cell, "b", {}, what), { item, text }, finders);
    const where = add(cell, "div", { class: "where" });
    for (const text of whereabouts(item)) add(where, "span", {}, text);
    add(line, "td", {}, item.row.phases);
    if ("priced" in body.dataset) add(line, "td", {}, amount(item.row.price));
    add(line, "td", {}, amount(item.row.yearly_cost));
    add(line, "td", {}, saved === null && step ? "with the above" : amount(saved));
  }
}
