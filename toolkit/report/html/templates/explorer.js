// The front as a plot to pick from.

// Maps values to pixels, with round numbers for the ticks.
function scale(values, from, to, mostTicks = 5) {
  let [low, high] = extent(values);
  const varies = high - low > 1e-9 * Math.abs(high);
  const margin = 0.05 * (varies ? high - low : Math.abs(high) || 1);
  [low, high] = [low - margin, high + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / mostTicks));
  const step = [1, 2, 5, 10].map((n) => n * power).find((size) => (high - low) / size <= mostTicks);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(n * step + 0);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  return { at: (v) => from + ((v - low) / (high - low)) * (to - from), ticks, decimals };
}

// Calls `onPick` with an index of `data.front`, and whether that is only passed on the way.
function startExplorer(onPick) {
  const [LEFT, TOP, SIZE_ON_PAPER] = [78, 26, [760, 250]];
  const plot = byId("plot");
  const [across, up, showBaseline] = ["x-axis", "y-axis", "show-baseline"].map(byId);
  const columnOf = (name) => data.measures.findIndex((measure) => measure.name === name);
  const objectives = data.objectives.map(columnOf);
  const column = (index) => data.front.map((point) => point.values[index]);
  // Money goes across, and what it buys goes up.
  const money = ["cost", "investment", "capital"].map(columnOf).find((index) => objectives.includes(index));
  const usualX = money ?? objectives[1] ?? columnOf("investment");
  const usualY = objectives.findLast((index) => index !== usualX) ?? columnOf("saidi");
  let picked = data.selected;
  let spots, order, ring, right, bottom;
  let isOnPaper = false;

  function drawAxes(x, y) {
    for (const tick of x.ticks) {
      add(plot, "line", { class: "grid", x1: x.at(tick), x2: x.at(tick), y1: TOP, y2: bottom });
      add(plot, "text", { x: x.at(tick), y: bottom + 18, "text-anchor": "middle" }, formatted(tick, x.decimals));
    }
    for (const tick of y.ticks) {
      add(plot, "line", { class: "grid", x1: LEFT, x2: right, y1: y.at(tick), y2: y.at(tick) });
      add(plot, "text", { x: LEFT - 8, y: y.at(tick) + 4, "text-anchor": "end" }, formatted(tick, y.decimals));
    }
    const turned = `translate(14 ${(TOP + bottom) / 2}) rotate(-90)`;
    add(plot, "text", { x: (LEFT + right) / 2, y: bottom + 38, "text-anchor": "middle" }, data.measures[across.value].heading);
    add(plot, "text", { transform: turned, "text-anchor": "middle" }, data.measures[up.value].heading);
  }

  // An objective that is on neither axis shows as shade, stronger for better.
  function shades() {
    const third = objectives.find((index) => index !== +across.value && index !== +up.value);
    if (third === undefined || data.front.length < 2) return data.front.map(() => 0.3);
    const [low, high] = extent(column(third));
    const { heading, decimals } = data.measures[third];
    const key = `${heading}: ${formatted(low, decimals)} strong, ${formatted(high, decimals)} faint`;
    add(plot, "text", { x: 8, y: 18 }, key);
    return column(third).map((v) => (v - low) / (high - low || 1));
  }

  // Nothing lies below and to the left of a point of the front.
  function note([x, y], text) {
    const isLeft = x > LEFT + 60;
    const down = isLeft && y < bottom - 20 ? 18 : y < TOP + 24 ? 4 : -14;
    const at = { x: x + (isLeft ? -9 : 12), y: y + down, "text-anchor": isLeft ? "end" : "start" };
    add(plot, "text", { class: "note", ...at }, text);
  }

  // In true pixels, so that the labels keep their size on a phone.
  function drawPlot() {
    const [width, height] = isOnPaper ? SIZE_ON_PAPER : [Math.max(plot.clientWidth, 290), Math.max(plot.clientHeight, 250)];
    [right, bottom] = [width - 22, height - 44];
    plot.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const withBaseline = (index) => [...column(index), ...(showBaseline.checked ? [data.baseline.values[index]] : [])];
    const x = scale(withBaseline(across.value), LEFT, right, right < 420 ? 3 : 5);
    const y = scale(withBaseline(up.value), bottom, TOP);
    const spotOf = (point) => [x.at(point.values[across.value]), y.at(point.values[up.value])];
    spots = data.front.map(spotOf);
    order = [...spots.keys()].sort((a, b) => spots[a][0] - spots[b][0] || a - b);
    plot.replaceChildren();
    drawAxes(x, y);
    const r = spots.length > 200 ? 3 : 5;
    shades().forEach((shade, index) => {
      add(plot, "circle", { class: "point", cx: spots[index][0], cy: spots[index][1], r, style: `--shade-of: ${shade.toFixed(2)}` });
    });
    if (showBaseline.checked) {
      const [left, top] = spotOf(data.baseline).map((v) => v - 5);
      add(plot, "rect", { class: "baseline", x: left, y: top, width: 10, height: 10 });
      const [u, v] = spots[data.selected];
      if (Math.hypot(u - left, v - top) > 20) note(spotOf(data.baseline), "Baseline");
    }
    add(plot, "circle", { class: "recommended", cx: spots[data.selected][0], cy: spots[data.selected][1], r: 4.5 });
    note(spots[data.selected], "Recommended");
    ring = add(plot, "circle", { class: "picked", r: 8.5 });
    moveRing();
  }

  function moveRing() {
    ring.setAttribute("cx", spots[picked][0]);
    ring.setAttribute("cy", spots[picked][1]);
  }

  function mark(index, title) {
    picked = index;
    moveRing();
    const aria = { valuemin: 1, valuemax: order.length, valuenow: order.indexOf(index) + 1, valuetext: title };
    for (const [name, value] of Object.entries(aria)) plot.setAttribute(`aria-${name}`, value);
    Object.assign(byId("point-number"), { max: data.size, value: data.front[index].number });
  }

  // By the names of their indices, and only where they are not the usual ones.
  function axes() {
    const chosen = [["x", across, usualX], ["y", up, usualY]].filter(([, select, usual]) => +select.value !== usual);
    return Object.fromEntries(chosen.map(([key, select]) => [key, data.measures[select.value].name]));
  }

  function setAxes({ x, y }) {
    across.value = columnOf(x) < 0 ? usualX : columnOf(x);
    up.value = columnOf(y) < 0 ? usualY : columnOf(y);
    drawPlot();
  }

  plot.addEventListener("click", (event) => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse());
    const distance = (index) => Math.hypot(spots[index][0] - at.x, spots[index][1] - at.y);
    onPick(order.reduce((best, index) => (distance(index) < distance(best) ? index : best)));
  });
  plot.addEventListener("keydown", (event) => {
    const steps = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10, Home: -Infinity, End: Infinity };
    if (!(event.key in steps)) return;
    event.preventDefault();
    onPick(order[Math.min(Math.max(order.indexOf(picked) + steps[event.key], 0), order.length - 1)], event.repeat);
  });
  byId("reset").addEventListener("click", () => onPick(data.selected));

  for (const select of [across, up]) {
    data.measures.forEach(({ heading }, index) => add(select, "option", { value: index }, heading));
  }
  showBaseline.checked = data.front.length < 30;
  for (const control of [across, up, showBaseline]) {
    control.addEventListener("change", () => {
      drawPlot();
      onPick(picked, true);
    });
  }
  addEventListener("resize", drawPlot);
  onPaper((isPaper) => {
    isOnPaper = isPaper;
    drawPlot();
  });
  return { mark, axes, setAxes };
}
