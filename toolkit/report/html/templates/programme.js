// Shows one year's work, or that of all years, on the map or on the diagrams.

const map = data.map && startMap();

function redrawDiagram(figure, picked) {
  const work = new Map(JSON.parse(figure.dataset.work).map(([slot, id, ...rest]) => [`${slot} ${id}`, rest]));
  for (const site of figure.querySelectorAll("[data-section], [data-tie]")) {
    const { section, tie, axis } = site.dataset;
    const [year, was, now] = work.get(tie === undefined ? `device ${section}` : `tie ${tie}`) ?? [];
    if (year === undefined) continue;
    const kind = picked !== null && year > picked ? was : now;
    site.replaceChildren(site.querySelector("title"));
    if (picked === null || year === picked) {
      add(site, "circle", kind ? { class: "added", r: 13 } : { class: "removed", r: 7 });
      add(site, "text", { x: axis === "h" ? 0 : -15, y: axis === "h" ? -15 : 4, "text-anchor": axis === "h" ? "middle" : "end", "font-size": 10, "font-weight": "bold", fill: "var(--green)" }, year);
    }
    if (kind) add(site, "use", { href: `#${kind}-${axis}` });
  }
}

function showYear() {
  const picked = byId("year").value === "" ? null : +byId("year").value;
  const ringed = data.work.filter(([, year]) => picked === null || year === picked);
  const done = data.work.filter(([, year]) => picked !== null && year < picked);
  map?.show({
    work: new Map(ringed.map(([site, year, kind]) => [site, { year, row: { new: kind } }])),
    done: new Map(done.map(([site, , kind]) => [site, kind])),
  });
  for (const figure of document.querySelectorAll(".by-year")) redrawDiagram(figure, picked);
}

if (byId("year")) {
  byId("year").addEventListener("change", showYear);
  showYear();
}
