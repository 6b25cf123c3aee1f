// Shows one year's work, or that of all years, on the map or on the diagrams.

const map = data.map && startMap();

function redrawDiagram(figure, picked) {
  const drawn = drawnSites(figure);
  for (const [slot, id, year, was, now] of JSON.parse(figure.dataset.work)) {
    const isShown = picked === null || year === picked;
    for (const node of drawn.get(`${slot} ${id}`) ?? []) {
      const { axis } = node.dataset;
      fillSite(node, picked !== null && year > picked ? was : now, isShown);
      if (isShown && axis) add(node, "text", { x: axis === "h" ? 0 : -15, y: axis === "h" ? -15 : 4, "text-anchor": axis === "h" ? "middle" : "end", "font-size": 10, "font-weight": "bold", fill: "var(--green)" }, year);
    }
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
