// Keeps every part of the page, and its address, on the picked point.

const finders = [data.map && startMap(), data.strips && startDiagram()].filter(Boolean);
const explorer = startExplorer(pickRow);
const studyName = document.title;
let shownPlan;

function showPoint(index, problem = "") {
  const plan = (shownPlan = planAt(index));
  const title = `Point ${plan.point.number} of ${data.size}${plan.isRecommended ? ": the recommendation" : ""}`;
  document.title = `${studyName}, point ${plan.point.number}`;
  byId("picked-title").textContent = title;
  Object.assign(byId("no-point"), { textContent: problem, hidden: !problem });
  for (const part of document.querySelectorAll(".if-recommended")) part.hidden = !plan.isRecommended;
  for (const part of document.querySelectorAll(".if-other")) part.hidden = plan.isRecommended;
  for (const number of document.querySelectorAll(".pick-number")) number.textContent = plan.point.number;
  explorer.mark(index, title);
  for (const finder of finders) finder.show(plan);
  for (const show of [showIndices, showCase, showTotals, data.isPortfolio ? listShares : listWork, listJobs]) show(plan, finders);
  byId("picked-block").textContent = placementText(plan);
}

// What is above the plot may grow or shrink, and the plot must stay under the pointer.
function pickRow(index, isPassing = false) {
  const top = byId("plot").getBoundingClientRect().top;
  showPoint(index);
  scrollBy(0, byId("plot").getBoundingClientRect().top - top);
  writeAddress(data.front[index].number, explorer.axes(), isPassing);
}

function followAddress() {
  const { index, problem } = pointInAddress();
  explorer.setAxes(axesInAddress());
  showPoint(index, problem);
}

function nearestWithOrder(index) {
  const rows = [...data.front.keys()].sort((a, b) => Math.abs(a - index) - Math.abs(b - index));
  return rows.find(hasOrder);
}

byId("point-number").addEventListener("change", ({ target }) => {
  writeAddress(target.value, explorer.axes(), false);
  const number = +target.value;
  // Its arrows must get past the points that a long curve leaves out.
  const isBack = number === shownPlan.point.number - 1 && shownPlan.index > 0;
  if (isBack) pickRow(shownPlan.index - 1, true);
  else if (data.front.some((point) => point.number === number)) pickRow(data.front.findIndex((point) => point.number === number));
  else followAddress();
});
byId("nearest-order").addEventListener("click", () => pickRow(nearestWithOrder(shownPlan.index)));
byId("print").addEventListener("click", () => print());
offerDownloads(() => shownPlan);
addEventListener("hashchange", followAddress);
followAddress();
