// The picked point and the plot's axes live in the address, as in #point=204&x=saifi.

// Gives the index in `data.front` that the address names, and why it is another if it must be.
function pointInAddress() {
  const asked = new URLSearchParams(location.hash.slice(1)).get("point");
  if (asked === null) return { index: data.selected };
  const number = /^\d+$/.test(asked) ? +asked : 0;
  if (number < 1 || number > data.size) {
    const points = data.size === 1 ? "only point 1" : `points 1 to ${data.size}`;
    return { index: data.selected, problem: `There is no point ${asked}: this report has ${points}. This is the recommendation.` };
  }
  const index = data.front.findIndex((point) => point.number >= number);
  if (data.front[index].number === number) return { index };
  const held = `This page holds ${formatted(data.front.length, 0)} of the curve's points, and not point ${number}.`;
  return { index, problem: `${held} This is the next cheaper one. Run the study with --pick ${number} for the other.` };
}

function axesInAddress() {
  const { x, y } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  return { x, y };
}

// Back returns to the point before, unless this one was only passed on the way.
function writeAddress(number, axes, isPassing) {
  const hash = `#${new URLSearchParams({ point: number, ...axes })}`;
  if (hash === location.hash) return;
  try {
    history[isPassing ? "replaceState" : "pushState"](null, "", hash);
  } catch {
    // A notebook's frame has no address of its own, and the page works without one.
  }
}

// A link within the page must leave the point in the address.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link) return;
  event.preventDefault();
  byId(link.getAttribute("href").slice(1))?.scrollIntoView({ block: link.dataset.block ?? "start" });
});
