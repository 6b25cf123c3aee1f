// The lines of the map. They go on a canvas, as there may be a million.

function unpackLines({ steps, main }) {
  const count = main.length;
  const [xs, ys, parents] = [new Float64Array(count), new Float64Array(count), new Int32Array(count)];
  const spans = [];
  for (let n = 0; n < count; n++) {
    const [back, dx, dy] = [steps[3 * n], steps[3 * n + 1], steps[3 * n + 2]];
    parents[n] = n - back; // A source's section is its own parent.
    xs[n] = xs[n - back] + dx;
    ys[n] = ys[n - back] + dy;
    if (back && (dx || dy)) spans.push(Math.hypot(dx, dy));
  }
  const size = [extent(xs)[1], extent(ys)[1]];
  const usualSpan = Float64Array.from(spans).sort()[spans.length >> 1] ?? Math.max(...size);
  return { xs, ys, parents, main, size, usualSpan, at: (n) => [xs[n], ys[n]] };
}

// Where the line leads from a section's source end. The section itself may have no length.
function leadsTo({ xs, ys, parents }, section) {
  const start = parents[section];
  const isBelow = (n) => parents[n] >= section && parents[n] !== n;
  for (let n = section; n === section || (n < section + 50 && isBelow(n)); n++) {
    if (xs[n] !== xs[start] || ys[n] !== ys[start]) return n;
  }
  return section;
}

function drawLines(canvas, lines, ties, stripes, view, sharpness) {
  const { xs, ys, parents, main } = lines;
  const { scale, left, top, width, height } = view;
  const [across, down] = [width, height].map((side) => Math.round(side * sharpness));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(sharpness, 0, 0, sharpness, 0, 0);
  pen.clearRect(0, 0, width, height);

  // Ends are joined only once they are a pixel or two apart, so a far view draws few of them.
  const lastDrawn = Int32Array.from(parents);
  const [laterals, mains] = [[], []];
  for (let n = 0; n < xs.length; n++) {
    const from = lastDrawn[parents[n]];
    const isNear = (Math.abs(xs[n] - xs[from]) + Math.abs(ys[n] - ys[from])) * scale < 2;
    lastDrawn[n] = isNear ? from : n;
    if (!isNear) (main[n] === "1" ? mains : laterals).push(from, n);
  }

  function stroke(ends, strokeStyle, lineWidth, dashes = [], perPath = 32) {
    Object.assign(pen, { strokeStyle, lineWidth, lineCap: lineWidth > 2 ? "round" : "butt" });
    pen.setLineDash(dashes);
    pen.beginPath();
    for (let n = 0, drawn = 0; n < ends.length; n += 2) {
      const [x, y] = [xs[ends[n]] * scale - left, ys[ends[n]] * scale - top];
      const [u, v] = [xs[ends[n + 1]] * scale - left, ys[ends[n + 1]] * scale - top];
      if (Math.max(x, u) < 0 || Math.min(x, u) > width || Math.max(y, v) < 0 || Math.min(y, v) > height) continue;
      pen.moveTo(x, y);
      pen.lineTo(u, v);
      // One long path takes far longer than many short ones.
      if (++drawn % perPath === 0) {
        pen.stroke();
        pen.beginPath();
      }
    }
    pen.stroke();
  }

  const endsOf = (isBuilt) => ties.filter((tie) => !!tie.now === isBuilt).flatMap((tie) => [tie.section, tie.other]);
  // A stripe is one path, or a pale one would darken where its sections meet.
  for (const { sections, colour, opacity, dashes = [], width = STRIPE } of stripes) {
    pen.globalAlpha = opacity;
    stroke(sections.flatMap((n) => [parents[n], n]), colour, width, dashes, Infinity);
  }
  pen.globalAlpha = 1;
  stroke(laterals, "#7b8794", 1);
  stroke(mains, "#1f2933", 2.4);
  stroke(endsOf(false), "#9aa5b1", 1.4, [4, 3]);
  stroke(endsOf(true), "#7b3fa0", 1.4, [4, 3]);
  stroke(ties.filter((tie) => tie.change === "added").flatMap((tie) => [tie.section, tie.other]), "#7b3fa0", 3, [7, 7]);
}
