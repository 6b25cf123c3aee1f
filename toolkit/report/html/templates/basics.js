"use strict";
// What all the scripts share. Names only ever reach the page as textContent.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const upgradeColours = new Map(data.upgrades);

function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

function emptied(id) {
  byId(id).replaceChildren();
  return byId(id);
}

// Rounds the exact binary value, and a half to even, so as to give the digits of the terminal.
const formats = [];
function formatted(value, decimals) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, roundingMode: "halfEven" };
  return (formats[decimals] ??= new Intl.NumberFormat("en-US", digits)).format(value.toFixed(40));
}

function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
}

function grouped(things, keyOf) {
  const groups = new Map();
  for (const thing of things) {
    const key = keyOf(thing);
    (groups.get(key) ?? groups.set(key, []).get(key)).push(thing);
  }
  return groups;
}

// Tells `follow` when the page goes to paper, and when it is back. Browsers signal that in two ways.
function onPaper(follow) {
  const printing = matchMedia("print");
  addEventListener("beforeprint", () => follow(true));
  addEventListener("afterprint", () => follow(printing.matches));
  printing.addEventListener("change", () => follow(printing.matches));
}
