// Marks the picked plan's work in the one-line diagram, and cuts the diagram up for paper.

// In the diagram's pixels. A sheet is as wide as the paper, and so its labels are at least 6 pt.
const [SHEET_WIDTH, SHEET_HEIGHT, SHEET_OVERLAP, PAPER_WIDTH] = [930, 1150, 160, 850];

// Each strip in as few overlapping pieces as fit on a sheet, as [left, top, width, height].
function piecesOf(strips) {
  const cut = (from, to, most) => {
    const count = Math.max(1, Math.ceil((to - from - SHEET_OVERLAP) / (most - SHEET_OVERLAP)));
    const size = (to - from + (count - 1) * SHEET_OVERLAP) / count;
    return Array.from({ length: count }, (_, n) => [from + n * (size - SHEET_OVERLAP), size]);
  };
  return strips.map(([right, bottom], n) =>
    cut(strips[n - 1]?.[1] ?? 0, bottom, SHEET_HEIGHT).flatMap(([top, height]) =>
      cut(0, right, SHEET_WIDTH).map(([left, width]) => [left, top, width, height])));
}

function startDiagram() {
  const [frame, choice] = [document.querySelector("#diagram .frame"), byId("diagram-work")];
  const drawing = frame.firstElementChild;
  const drawn = drawnSites(drawing);
  const nodesOf = ({ slot, sections, row }) => (sections ?? [row.section]).flatMap((id) => drawn.get(`${slot} ${id}`) ?? []);
  const sites = new Map(items.map((item) => [item.site, { nodes: nodesOf(item), was: item.row.old }]));
  const placeOf = (node) => node.getAttribute("transform").match(/[-+\d.e]+(?=[ )])/g).map(Number);
  const pieces = piecesOf(data.strips);
  let listed = [];
  drawing.id = "diagram-drawing";

  function scrollTo(site) {
    const [x, y] = placeOf(sites.get(site).nodes[0]);
    frame.scrollTo(x - frame.clientWidth / 2, y - frame.clientHeight / 2);
  }

  function goToSite(site) {
    scrollTo(site);
    for (const ring of drawing.querySelectorAll(".chosen")) ring.remove();
    for (const node of sites.get(site).nodes) add(node, "circle", { class: "chosen", r: 18 });
    choice.selectedIndex = listed.indexOf(site) + 1;
  }

  // A long diagram is printed only where it has work, and for its legend.
  function layOutSheets() {
    const [sheets, places] = [emptied("diagram-sheets"), listed.flatMap((site) => sites.get(site).nodes).map(placeOf)];
    const all = pieces.flat();
    const isShort = all.reduce((sum, piece) => sum + piece[3], 0) < 1.5 * SHEET_HEIGHT;
    const aroundWork = ([left, top, width, height]) => {
      const ys = places.filter(([x, y]) => x >= left && x <= left + width && y >= top && y <= top + height).map(([, y]) => y);
      const [first, last] = extent(ys);
      const [from, to] = [Math.max(first - SHEET_OVERLAP, top), Math.min(last + SHEET_OVERLAP, top + height)];
      return ys.length ? [[left, from, width, to - from]] : [];
    };
    const printed = isShort ? all : [...pieces.slice(0, -1).flat().flatMap(aroundWork), ...(places.length ? pieces.at(-1) : [])];
    byId("diagram-cut").hidden = isShort;
    byId("diagram").classList.toggle("unprinted", !printed.length);
    const paper = Math.max(PAPER_WIDTH, ...printed.map((piece) => piece[2]));
    for (const piece of printed) {
      const sheet = sheets.appendChild(document.createElementNS(drawing.namespaceURI, "svg"));
      sheet.setAttribute("viewBox", piece.join(" "));
      sheet.style.width = `${(100 * piece[2]) / paper}%`;
      add(sheet, "use", { href: "#diagram-drawing" });
    }
  }

  function show({ work, jobs }) {
    // Stretches of different plans may overlap, so the baseline is put back first.
    for (const { nodes, was } of sites.values()) for (const node of nodes) fillSite(node, was, false);
    for (const [site, { row }] of work) for (const node of sites.get(site).nodes) fillSite(node, row.new, true);
    listed = jobs.map(({ item }) => item.site);
    choice.replaceChildren();
    add(choice, "option", {}, jobs.length ? `work (${formatted(jobs.length, 0)})` : "no work");
    for (const { item } of jobs) add(choice, "option", {}, itemName(item));
    if (listed.length && drawing.clientHeight > 2 * frame.clientHeight) scrollTo(listed[0]);
    if (matchMedia("print").matches) layOutSheets();
  }

  choice.addEventListener("change", () => choice.selectedIndex && goToSite(listed[choice.selectedIndex - 1]));
  // Each sheet is a copy of the whole drawing, which is too slow to keep up while points are picked.
  onPaper((isPaper) => (isPaper ? layOutSheets() : emptied("diagram-sheets")));
  return { id: "diagram", show, hasSite: (site) => sites.has(site), goToSite };
}
