// The upgrades on the map. A stretch has no symbol: it is a stripe beneath its lines.

const STRIPE = 10;

function unpackStretches(lines) {
  const held = new Map(data.map.upgraded);
  return data.map.stretches.map(([name, size, site, sections]) => {
    const ends = sections.flatMap((n) => [lines.parents[n], n]).map(lines.at);
    return { name, size, site, sections, ends, inBaseline: held.get(sections[0]) ?? null };
  });
}

// The pens of the stripes, each with its entry in the legend and its sections. New work lies on top.
function stripesOf(stretches) {
  const states = new Map(data.map.upgraded.map(([section, name]) => [section, `${name}, in place`]));
  for (const { sections, was, now, change, inBaseline } of stretches) {
    if (!change && was === inBaseline) continue;
    for (const section of sections) states.set(section, `${now ?? was}, ${change ? (now ? "new" : "removed") : "in place"}`);
  }
  const pens = { "in place": { opacity: 0.35 }, removed: { opacity: 0.35, dashes: [1, 16] }, new: { opacity: 1 } };
  const groups = grouped(states.keys(), (section) => states.get(section));
  return Object.entries(pens).flatMap(([state, pen]) => [...upgradeColours].flatMap(([name, colour]) => {
    const text = `${name}, ${state}`;
    return groups.has(text) ? [{ ...pen, text, colour, sections: groups.get(text) }] : [];
  }));
}

// The stretch whose stripe lies under a point of the map.
function stretchAt(stretches, point, scale) {
  return stretches.find(({ ends }) => ends.some((start, n) => !(n % 2) && nearestOn(start, ends[n + 1], point).distance * scale < STRIPE));
}
