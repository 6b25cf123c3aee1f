// Unpacks the plan of a point, as plan_data.py packed it.

const { feeders } = data.work;
const items = data.work.items.map((item) => {
  const row = Object.fromEntries(data.work.columns.map((name, column) => [name, item.cells[column]]));
  return { ...item, row };
});

// Each feeder's plan is the last that any point up to this one names.
function feederPlansAt(index) {
  const plans = [];
  for (let row = index, found = 0; found < feeders.length; row--) {
    for (const plan of data.front[row].plans.map((number) => data.work.plans[number])) {
      if (!plans[plan.feeder]) [plans[plan.feeder], found] = [plan, found + 1];
    }
  }
  return plans;
}

// Takes the feeders' next steps by rank, and among equals the first feeder's. A step cannot come
// before an earlier one of its feeder, so it counts with the highest rank so far.
function merged(plans) {
  const ranked = plans.flatMap(({ steps, ranks }) => {
    let rank = 0;
    return steps.map((step, place) => [(rank = Math.max(rank, ranks?.[place] ?? 0)), step]);
  });
  return ranked.sort((a, b) => a[0] - b[0]).map(([, step]) => step);
}

function hasOrder(index) {
  return !!data.front[index].steps || feederPlansAt(index).every((plan) => plan.steps);
}

// `steps` is null where the page has no order for the point. `jobs` are the rows of the crew's list.
function planAt(index) {
  const [point, parts] = [data.front[index], feederPlansAt(index)];
  const stepOf = (number) => {
    const [numbers, saved, ...added] = data.work.steps[number];
    return { items: numbers.map((n) => items[n]), saved, added };
  };
  const steps = hasOrder(index) ? (point.steps ?? merged(parts)).map(stepOf) : null;
  const unordered = (part) => part.items?.map((n) => items[n]) ?? part.steps.flatMap((n) => stepOf(n).items);
  const jobs = steps
    ? steps.flatMap((step, place) => step.items.map((item, n) => ({ item, step: place + 1, saved: n ? null : step.saved })))
    : parts.flatMap((part) => unordered(part).sort(bySection)).map((item) => ({ item, step: null, saved: null }));
  const work = new Map(jobs.map(({ item }) => [item.site, item]));
  return { index, point, parts, steps, jobs, work, isRecommended: index === data.selected };
}

const bySection = (a, b) => a.rank - b.rank;

const lengthText = (km) => (+km.toFixed(3) >= 1 ? `${formatted(km, 1)} km` : `${formatted(1000 * km, 0)} m`);
const runText = (first, last) => (first === last ? `at ${first}` : `from ${first} to ${last}`);

// Stretches that touch read as one, from its first section to its furthest.
function runsOf(stretches) {
  const tops = new Map();
  for (const item of [...stretches].sort((a, b) => a.depth - b.depth)) {
    const top = tops.get(item.above) ?? item;
    for (const section of item.sections) tops.set(section, top);
  }
  const isFurther = ({ reach: a }, { reach: b }) => (a[0] - b[0] || a[1] - b[1]) > 0;
  const places = [...grouped(stretches, (item) => tops.get(item.row.section))].sort(([a], [b]) => bySection(a, b)).map(([item, run]) => {
    const last = run.reduce((far, each) => (isFurther(each, far) ? each : far));
    return { item, text: runText(item.row.section, last.row.to_section) };
  });
  const most = data.work.mostRuns;
  return places.length > most ? [...places.slice(0, most - 1), { text: `${formatted(places.length - most + 1, 0)} more places` }] : places;
}

// The items of one feeder as phrases.py words them: `add 2 fuses`, `at `, and the places of those two.
function workLines(some) {
  const groups = [...grouped([...some].sort(bySection), (item) => item.wording)].sort(([a], [b]) => a - b);
  return groups.map(([wording, group]) => {
    const { one, many, lead } = data.work.wordings[wording];
    if (group[0].sections) return { phrase: `${one} ${lengthText(group.reduce((km, item) => km + item.km, 0))}`, lead: "", places: runsOf(group) };
    const phrase = group.length === 1 ? one : many.replace("#", formatted(group.length, 0));
    return { phrase, lead, places: group.map((item) => ({ item, text: item.place })) };
  });
}

function inOneLine(lines) {
  return lines.map(({ phrase, lead, places }) => `${phrase} ${lead}${places.map(({ text }) => text).join(", ")}`).join("; ");
}
