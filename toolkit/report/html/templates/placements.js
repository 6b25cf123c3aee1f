// Redraws the diagram, the map and the work list for the picked placement.

const numbered = data.sites.map((section, number) => [section, number]);
const siteNumber = new Map(numbered.slice(0, data.firstTie));
const tieNumber = new Map(numbered.slice(data.firstTie));
const fixed = new Set(data.fixed);
const map = data.map && startMap();

function redrawDiagram(devices) {
  for (const site of document.querySelectorAll("#diagram :is([data-section], [data-tie])")) {
    const number = siteNumber.get(site.dataset.section) ?? tieNumber.get(site.dataset.tie);
    if (number === undefined) continue;
    const kind = data.kinds[devices[number]];
    site.replaceChildren(site.querySelector("title"));
    if (devices[number] !== data.baseline.devices[number]) {
      add(site, "circle", kind ? { class: "added", r: 13 } : { class: "removed", r: 7 });
    }
    if (kind) add(site, "use", { href: `#${kind}-${site.dataset.axis}` });
  }
  for (const label of document.querySelectorAll("#diagram [data-folded]")) {
    const holds = (section) => fixed.has(section) || devices[siteNumber.get(section)] !== "0";
    const count = JSON.parse(label.dataset.folded).filter(holds).length;
    label.textContent = count ? `+${formatted(count, 0)} ${count === 1 ? "device" : "devices"}` : "";
  }
}

function listWork(devices) {
  const list = byId("picked-work");
  list.replaceChildren();
  for (const { was, now, one, many } of data.work) {
    const sections = numbered.filter(([, n]) => data.baseline.devices[n] === was && devices[n] === now);
    if (!sections.length) continue;
    add(list, "dt", {}, sections.length === 1 ? one : many.replace("#", formatted(sections.length, 0)));
    const entry = add(list, "dd", {}, "at ");
    sections.forEach(([section, site], place) => {
      if (place) entry.append(", ");
      if (map?.hasSite(site)) add(entry, "a", { href: "#map" }, section).addEventListener("click", () => map.goToSite(site));
      else entry.append(section);
    });
  }
  if (!list.children.length) add(list, "dt", {}, "nothing");
}

function writeBlock(devices) {
  const lines = data.kinds.flatMap((kind, number) => {
    const ids = data.written.filter((_, n) => +devices[n] === number);
    return kind && ids.length ? [`  ${kind} ${ids.join(", ")}\n`] : [];
  });
  byId("picked-block").textContent = `placement picked {\n${lines.join("")}}`;
}

function warnIfNotChecked(index) {
  byId("not-checked")?.toggleAttribute("hidden", index === data.selected);
  byId("check-number")?.replaceChildren(index + 1);
}

let pickedRow;
const pickRow = startExplorer((index) => {
  pickedRow = index;
  for (const update of [redrawDiagram, listWork, writeBlock]) update(data.front[index].devices);
  map?.show(data.front[index].devices);
  showCase(index);
  showOrder(index);
  warnIfNotChecked(index);
});
byId("nearest-order").addEventListener("click", () => pickRow(nearestWithOrder(pickedRow)));
