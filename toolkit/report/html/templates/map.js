// The plan on a map. A mark is a device, a tie or a source, and a symbol shows one or a group.

const PAPER_MAP_WIDTH = 700;
const { compare } = new Intl.Collator("en", { numeric: true });
const spoken = (kind) => (upgradeColours.has(kind) ? kind : kind.replace("_", " "));

function unpackMarks(lines) {
  return data.map.marks.map(([name, section, was, site, other]) => {
    const isTie = other !== undefined;
    const ends = isTie ? [section, other] : [lines.parents[section], leadsTo(lines, section)];
    const [at, towards] = ends.map(lines.at);
    const isSource = was === "breaker";
    return { name, section, other, was, now: was, inBaseline: was, site, isTie, isSource, at, towards: isSource ? at : towards };
  });
}

function changeOf({ was, now }) {
  if (was === now) return "";
  return was && now ? "replaced" : was ? "removed" : "added";
}

// The work comes first, and among equals the rarer kinds.
function weightOf({ change, isSource, isTie, was, now }) {
  const kind = now ?? was;
  const traits = [change, isSource, kind?.endsWith("recloser"), isTie, kind !== "fuse"];
  return traits.reduce((weight, trait) => 2 * weight + !!trait, 0);
}

function describe({ name, was, now, change, isSource, isTie, year, size }) {
  if (isSource) return `${name}: source`;
  if (year !== undefined) name = `${year}, ${name}`;
  if (isTie && change === "replaced") return `${name}: ${now === "tie" ? "remove the automation of" : "automate"} tie`;
  const along = size ? ` on ${size}` : "";
  if (change === "replaced") return `${name}: replace ${spoken(was)} by ${spoken(now)}${along}`;
  const verb = { added: "add ", removed: "remove " }[change] ?? "";
  return `${name}: ${verb}${spoken(now ?? was ?? "candidate tie")}${along}`;
}

function addSymbol(parent, { was, now, change, at, towards }) {
  const kind = now ?? was ?? "tie";
  if (change) add(parent, "circle", { class: change, r: SYMBOL - 0.5 });
  const use = add(parent, "use", { href: `#map-${kind}-h`, class: now ? "" : "absent" });
  if (!at || byId(`map-${kind}-h`).querySelector("text")) return;
  const degrees = (Math.atan((towards[1] - at[1]) / (towards[0] - at[0])) * 180) / Math.PI;
  use.setAttribute("transform", `rotate(${Math.round(degrees) || 0})`);
}

function drawSymbols(symbols, chosen) {
  const layer = byId("map-marks");
  layer.replaceChildren();
  for (const { home, spot } of symbols) {
    if (spot !== home) add(layer, "path", { class: "leader", d: `M${spot}L${home}` });
  }
  for (const { mark, spot, group, label } of symbols) {
    const symbol = add(layer, "g", { class: mark.change ? "mark work" : "mark", transform: `translate(${spot})` });
    if (mark === chosen) add(symbol, "circle", { class: "chosen", r: SYMBOL + 2 });
    addSymbol(symbol, mark);
    if (label) add(symbol, "text", { class: "name", x: label[0], y: label[1] }, mark.name);
    if (group.length > 1) addCount(symbol, group.slice(1));
  }
}

// Work is counted apart, so that a new fuse among old ones does not look like many.
function addCount(symbol, hidden) {
  const work = hidden.filter((mark) => mark.change).length;
  const count = work || hidden.length;
  const text = `+${count < 1000 ? count : `${Math.floor(count / 1000)}k`}`;
  add(symbol, "rect", { class: work ? "of-work" : "", x: 4, y: -19, width: 6 + 5 * text.length, height: 12, rx: 6 });
  add(symbol, "text", { class: "count", x: 7 + 2.5 * text.length, y: -10 }, text);
}

function drawScaleBar({ scale, height }) {
  const bar = byId("map-scale");
  bar.replaceChildren();
  if (!data.map.metres) return;
  const most = (120 * data.map.metres) / scale;
  const metres = [5, 2, 1].map((n) => n * 10 ** Math.floor(Math.log10(most))).find((round) => round <= most);
  const length = (120 * metres) / most;
  add(bar, "rect", { x: 0, y: height - 32, width: length + 20, height: 32 });
  add(bar, "path", { d: `M10 ${height - 13}v5h${length}v-5` });
  add(bar, "text", { x: 14, y: height - 14 }, metres < 1000 ? `${+metres.toPrecision(1)} m` : `${metres / 1000} km`);
}

function drawLegend(marks, stripes, hasMain) {
  const legend = byId("map-legend");
  legend.replaceChildren();
  const sample = (text) => {
    const entry = add(legend, "li", {}, text);
    entry.prepend(document.createElementNS(byId("map-marks").namespaceURI, "svg"));
    entry.firstChild.setAttribute("viewBox", "-14 -14 28 28");
    return entry.firstChild;
  };
  const changes = new Set(marks.map((mark) => mark.change));
  const replaced = marks.some((mark) => mark.isTie && mark.change === "replaced") ? "replaced or automated" : "replaced";
  for (const [change, text] of [["added", "new"], ["replaced", replaced], ["removed", "removed"]]) {
    if (changes.has(change)) add(sample(text), "circle", { class: change, r: 11 });
  }
  const words = { breaker: "source", tie: "tie, normally open", remote_tie: "tie, automated" };
  for (const now of [...new Set(marks.map((mark) => mark.now ?? mark.was))].sort()) {
    addSymbol(sample(now ? (words[now] ?? spoken(now)) : "candidate tie"), { now });
  }
  for (const { text, colour, opacity, dashes = [] } of stripes) {
    const drawing = sample(text);
    drawing.classList.add("as-canvas");
    add(drawing, "path", { d: "M-9 0h18", stroke: colour, opacity, "stroke-width": STRIPE, "stroke-dasharray": dashes.join(), "stroke-linecap": "round" });
  }
  if (hasMain) add(sample("main line"), "path", { d: "M-14 0h28", stroke: "currentColor", "stroke-width": 2.4 });
}

function startMap() {
  const [frame, choice, status] = ["map-view", "map-work", "map-status"].map(byId);
  const lines = unpackLines(data.map);
  const marks = unpackMarks(lines);
  const ties = marks.filter((mark) => mark.isTie);
  const stretches = unpackStretches(lines);
  const bySite = new Map([...marks, ...stretches].map((mark) => [mark.site, mark]));
  let [present, work, stripes, symbols, chosen, isDue, fading] = [[], [], [], [], null, false, 0];
  let isOnPaper = matchMedia("print").matches;

  function draw() {
    isDue = false;
    const shown = isOnPaper ? paper : view;
    const overlay = frame.querySelector("svg");
    if (isOnPaper) overlay.setAttribute("viewBox", `0 0 ${paper.width} ${paper.height}`);
    else overlay.removeAttribute("viewBox");
    const outline = chosen?.sections && !isOnPaper ? [{ sections: chosen.sections, colour: "#1565c0", opacity: 1, width: STRIPE + 8 }] : [];
    drawLines(frame.querySelector("canvas"), lines, ties, [...outline, ...stripes], shown, isOnPaper ? 3 : devicePixelRatio);
    const first = present.includes(chosen) && !isOnPaper ? chosen : null;
    symbols = layOut(first ? [first, ...present.filter((mark) => mark !== first)] : present, shown, isOnPaper);
    drawSymbols(symbols, first);
    drawScaleBar(shown);
  }

  function redraw() {
    if (!isDue) requestAnimationFrame(() => draw());
    isDue = true;
  }

  function say(text, isBrief = false) {
    clearTimeout(fading);
    status.textContent = text;
    if (isBrief) fading = setTimeout(() => choose(chosen), 1500);
  }

  function choose(mark) {
    chosen = mark;
    choice.selectedIndex = work.indexOf(mark) + 1;
    say(mark ? describe(mark) : "");
    redraw();
  }

  function goTo(mark) {
    choose(mark);
    if (mark?.sections) view.showAround(mark.ends, Math.max(view.close, 2 * view.least));
    else if (mark) view.show(mark.at, Math.max(view.scale, view.close, 2 * view.least));
    else view.showAll();
  }

  const symbolAt = ([x, y]) => symbols.find(({ spot }) => Math.hypot(spot[0] - x, spot[1] - y) < 1.5 * SYMBOL);

  // What a symbol stands for, or else the stretch of work that is there.
  function marksAt(pixel) {
    const stretch = () => stretchAt(work.filter((mark) => mark.sections), view.pointAt(pixel), view.scale);
    return symbolAt(pixel)?.group ?? [stretch()].filter(Boolean);
  }

  function tap(pixel) {
    const group = marksAt(pixel);
    choose(group.length === 1 ? group[0] : null);
    if (group.length > 1) view.showAround(group.map((mark) => mark.at), view.close);
  }

  function show(plan) {
    for (const mark of [...marks, ...stretches]) {
      // In a programme, the work of earlier years stands as if it had always been there.
      mark.was = plan.done?.has(mark.site) ? plan.done.get(mark.site) : mark.inBaseline;
      mark.year = plan.work.get(mark.site)?.year;
      mark.now = plan.work.has(mark.site) ? plan.work.get(mark.site).row.new : mark.was;
      if (mark.was === "remote_tie") mark.now ??= "tie";
      mark.change = changeOf(mark);
      mark.weight = weightOf(mark);
    }
    present = marks.filter((mark) => mark.was || mark.now || mark.isTie).sort((a, b) => b.weight - a.weight);
    work = [...present, ...stretches].filter((mark) => mark.change).sort((a, b) => a.year - b.year || compare(a.name, b.name));
    const heading = work.length ? `work (${formatted(work.length, 0)})` : "no work";
    choice.replaceChildren();
    for (const text of [heading, ...work.map(describe)]) add(choice, "option", {}, text);
    stripes = stripesOf(stretches);
    drawLegend(present, stripes, lines.main.includes("1"));
    choose(present.includes(chosen) || work.includes(chosen) ? chosen : null);
  }

  const view = new MapView(frame, lines, redraw);
  // Paper gets the whole map at a size of its own, whatever the screen shows.
  const paperHeight = Math.min(Math.max((PAPER_MAP_WIDTH * lines.size[1]) / lines.size[0], 420), 780);
  const paper = new MapView({ clientWidth: PAPER_MAP_WIDTH, clientHeight: Math.round(paperHeight) }, lines, () => {});
  paper.resize();
  frame.style.setProperty("--paper-shape", paper.width / paper.height);
  view.hasManySources = paper.hasManySources = marks.filter((mark) => mark.isSource).length > 4;
  frame.style.setProperty("--shape", Math.min(Math.max(lines.size[0] / lines.size[1], 0.8), 1.8));
  view.resize();
  followGestures(view, say, tap);
  frame.addEventListener("mousemove", ({ offsetX, offsetY }) => {
    const group = marksAt([offsetX, offsetY]);
    frame.title = [...group.slice(0, 10).map(describe), ...(group.length > 10 ? ["…"] : [])].join("\n");
    frame.classList.toggle("over-mark", group.length > 0);
  });
  choice.addEventListener("change", () => goTo(work[choice.selectedIndex - 1]));
  new ResizeObserver(() => isOnPaper || view.resize()).observe(frame);
  onPaper((isPaper) => {
    isOnPaper = isPaper;
    draw();
  });
  return { id: "map", show, hasSite: (site) => bySite.has(site), goToSite: (site) => goTo(bySite.get(site)) };
}
