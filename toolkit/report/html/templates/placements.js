// Redraws the diagram and the work list for the picked placement.

const siteNumber = new Map(data.sites.map((section, number) => [section, number]));
const fixed = new Set(data.fixed);

function redrawDiagram(devices) {
  for (const site of document.querySelectorAll("#diagram [data-section]")) {
    const number = siteNumber.get(site.dataset.section);
    if (number === undefined) continue;
    const kind = data.kinds[devices[number]];
    site.replaceChildren(site.querySelector("title"));
    if (devices[number] !== data.baseline.devices[number]) {
      add(site, "circle", kind ? { class: "added", r: 13 } : { class: "removed", r: 7 });
    }
    if (kind) add(site, "use", { href: `#${kind.name}-${site.dataset.axis}` });
  }
  for (const label of document.querySelectorAll("#diagram [data-folded]")) {
    const holds = (section) => fixed.has(section) || devices[siteNumber.get(section)] !== "0";
    const count = JSON.parse(label.dataset.folded).filter(holds).length;
    label.textContent = count ? `+${counted(count, { name: "device", plural: "devices" })}` : "";
  }
}

function listWork(devices) {
  const list = byId("picked-work");
  const pairs = data.kinds.flatMap((_, now) => data.kinds.map((_, was) => [was, now]));
  const actionOf = ([was, now]) => (!was ? 0 : now ? 1 : 2);
  list.replaceChildren();
  for (const [was, now] of pairs.sort((a, b) => actionOf(a) - actionOf(b))) {
    const sections = data.sites.filter((_, n) => +data.baseline.devices[n] === was && +devices[n] === now);
    if (was === now || !sections.length) continue;
    let phrase = `${["add", "replace", "remove"][actionOf([was, now])]} ${counted(sections.length, data.kinds[was || now])}`;
    if (was && now) phrase += ` by ${sections.length === 1 ? `a ${data.kinds[now].name}` : data.kinds[now].plural}`;
    add(list, "dt", {}, phrase.replaceAll("_", " "));
    add(list, "dd", {}, `at ${sections.join(", ")}`);
  }
  if (!list.children.length) add(list, "dt", {}, "nothing");
}

function writeBlock(devices) {
  const lines = data.kinds.flatMap((kind, number) => {
    const ids = data.written.filter((_, n) => +devices[n] === number);
    return kind && ids.length ? [`  ${kind.name} ${ids.join(", ")}\n`] : [];
  });
  byId("picked-block").textContent = `placement picked {\n${lines.join("")}}`;
}

startExplorer((index) => {
  for (const update of [redrawDiagram, listWork, writeBlock]) update(data.front[index].devices);
});
