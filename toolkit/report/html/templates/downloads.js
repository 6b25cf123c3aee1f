// The picked plan as files, which hold what those of `--pick` with `--out` do.

function csvCell(cell) {
  if (typeof cell !== "string") return cell ?? "";
  // A spreadsheet would run it as a formula.
  const text = /^\s*[=+\-@]/.test(cell) ? `'${cell}` : cell;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function workCsv({ jobs }) {
  const rows = jobs.map(({ item, step, saved }) => {
    const row = { ...item.row, step, customer_minutes_saved: saved };
    return data.work.columns.map((name) => row[name]);
  });
  const text = [data.work.columns, ...rows].map((cells) => `${cells.map(csvCell).join(",")}\r\n`).join("");
  // Excel needs the mark to read UTF-8.
  return /[^\x00-\x7f]/.test(text) ? `\ufeff${text}` : text;
}

function workGeoJson({ jobs }) {
  const features = jobs.map(({ item, step }) => ({
    type: "Feature",
    geometry: item.geometry,
    properties: { ...Object.fromEntries(data.work.properties.map((name, n) => [name, item.properties[n]])), step },
  }));
  return `${JSON.stringify({ type: "FeatureCollection", features })}\n`;
}

function placementText({ point, parts, work }) {
  const byFeeder = grouped(work.values(), (item) => item.feeder);
  const blocks = parts.filter((part) => !data.isPortfolio || byFeeder.has(part.feeder)).map(({ feeder, prices }) => {
    const coming = (byFeeder.get(feeder) ?? []).sort(bySection).flatMap(({ row, written, slot }) => written.map((id) => [row.new, id, slot]));
    const changed = new Set(coming.map(([, id, slot]) => `${slot} ${id}`));
    const staying = feeders[feeder].devices.filter(([, id, slot]) => !changed.has(`${slot} ${id}`));
    const byKind = grouped([...staying, ...coming], ([kind]) => kind);
    const lines = prices ? data.work.priceNote.map((line) => line.replace(/\{(\w+)\}/g, (_, name) => prices[name])) : [];
    for (const kind of data.work.kinds) {
      const ids = (byKind.get(kind) ?? []).map(([, id]) => id);
      while (ids.length) lines.push(`${kind} ${ids.splice(0, 10).join(", ")}`);
    }
    return `${feeders[feeder].note ?? ""}placement ${point.block} {\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;
  });
  return blocks.join("\n");
}

function offerDownloads(currentPlan) {
  const files = [
    ["download-csv", "work.csv", "text/csv", workCsv],
    ["download-geojson", "work.geojson", "application/geo+json", workGeoJson],
    ["download-block", "placement.txt", "text/plain", placementText],
  ];
  for (const [id, ending, type, textOf] of files) {
    byId(id)?.addEventListener("click", () => {
      const plan = currentPlan();
      const href = URL.createObjectURL(new Blob([textOf(plan)], { type }));
      Object.assign(document.createElement("a"), { href, download: `${data.name}.point-${plan.point.number}.${ending}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    });
  }
}
