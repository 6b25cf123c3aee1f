// The figures of the picked plan: its cards, indices, business case and running totals.

function addRow(body, heading, cells) {
  const row = add(body, "tr");
  add(row, "th", { scope: "row" }, heading);
  for (const text of cells) add(row, "td", {}, text);
}

function showIndices({ point }) {
  const body = emptied("picked-indices");
  data.measures.forEach(({ name, heading, decimals }, measure) => {
    const [was, now] = [data.baseline, point].map(({ values }) => formatted(values[measure], decimals));
    const change = point.changes[measure];
    addRow(body, heading, [was, now, change]);
    const card = document.querySelector(`.card[data-measure=${name}]`);
    if (!card) return;
    card.querySelector("strong").textContent = now;
    Object.assign(card.querySelector("b"), { textContent: change, hidden: change === "new", className: change[0] === "-" ? "better" : "other" });
  });
}

function showCase({ point }) {
  const body = emptied("picked-case");
  point.case.split("|").forEach((text, number) => addRow(body, data.caseLabels[number], [text]));
}

function showTotals({ point, steps, isRecommended }) {
  const [body, columns] = [emptied("picked-order"), data.work.totals];
  byId("totals").hidden = !steps?.length;
  byId("order-rule").textContent = data.orderRules[+isRecommended];

  function addStep(number, text, totals) {
    const row = add(body, "tr");
    for (const label of [number, text]) add(row, "td", { class: "label" }, label);
    totals.forEach((total, n) => add(row, "td", {}, total === null ? "-" : formatted(Math.max(total, 0), columns[n].decimals)));
  }

  let totals = data.work.start;
  addStep("", "the baseline", totals);
  steps?.forEach(({ items: its, added }, place) => {
    totals = totals.map((total, n) => (added[n] === null || total === null ? null : total + added[n]));
    if (place === steps.length - 1) totals = totals.map((total, n) => point.values[columns[n].value] ?? total);
    // Removals come first, so that constraints hold meanwhile.
    addStep(place + 1, feederPrefix(its[0]) + inOneLine(workLines(its).reverse()), totals);
  });
}
