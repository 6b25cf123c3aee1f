// The places that a one-line diagram leaves for work, and how a plan fills them.

// The nodes by `slot section`. A tie between two sections has two, and a line may have several.
function drawnSites(drawing) {
  const keys = { section: "device", line: "line", tie: "tie", remote_tie: "remote_tie" };
  return new Map(Object.entries(keys).flatMap(([key, slot]) =>
    [...grouped(drawing.querySelectorAll(`[data-${key}]`), (node) => `${slot} ${node.dataset[key]}`)]));
}

function fillSite(node, kind, isWork) {
  const isLine = "line" in node.dataset;
  node.replaceChildren(node.firstElementChild);
  // The frame of remote control would hide a smaller ring.
  const r = kind?.startsWith("remote_") ? 16 : 13;
  if (isWork && !(isLine && kind)) add(node, "circle", kind ? { class: "added", r } : { class: "removed", r: 7 });
  if (isLine) {
    node.firstElementChild.setAttribute("stroke", upgradeColours.get(kind) ?? "none");
    node.classList.toggle("new", isWork);
  } else if (kind) add(node, "use", { href: `#${kind}-${node.dataset.axis}` });
}
