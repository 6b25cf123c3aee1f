// Which symbols and labels of the map have room, and where. All sizes are in pixels.

const SYMBOL = 13; // Half of the side of a symbol, with its halo.
const ALONG_LINE = 2 * SYMBOL + 1; // So that the devices at a tap are clear of each other.
const BEYOND_VIEW = 80;
const MOST_NAMED = 150;

// Boxes that are taken, filed by the cells of a grid that they touch.
class Room {
  #cells = new Map();

  #keys([left, top, right, bottom]) {
    const keys = [];
    for (let x = left >> 5; x <= right >> 5; x++) for (let y = top >> 5; y <= bottom >> 5; y++) keys.push(x * 4096 + y);
    return keys;
  }

  ownerOf(box) {
    const meets = ({ box: other }) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3];
    for (const key of this.#keys(box)) {
      const found = this.#cells.get(key)?.find(meets);
      if (found) return found.owner;
    }
    return null;
  }

  take(box, owner) {
    for (const key of this.#keys(box)) {
      if (!this.#cells.has(key)) this.#cells.set(key, []);
      this.#cells.get(key).push({ box, owner });
    }
  }
}

const boxAround = ([x, y], half) => [x - half, y - half, x + half, y + half];

// A little way along its line, which tells the branch that it is on.
function spotOf({ at, towards }, { scale, left, top }) {
  const [dx, dy] = [towards[0] - at[0], towards[1] - at[1]];
  const share = Math.min(scale / 2, ALONG_LINE / (Math.hypot(dx, dy) || 1));
  return [at[0] * scale + dx * share - left, at[1] * scale + dy * share - top];
}

function onSpiral([x, y], n) {
  const [radius, angle] = [SYMBOL * Math.sqrt(8 + n / 2), 2.4 * n - 1];
  return [x + radius * Math.cos(angle), y + radius * Math.sin(angle)];
}

// The first free spot on a spiral. `tried` lets many marks at one place go on where the last ended.
function spotNear(home, room, tried) {
  const key = home.map(Math.round).join();
  for (let n = tried.get(key) ?? 0; ; n++) {
    const spot = onSpiral(home, n);
    if (room.ownerOf(boxAround(spot, SYMBOL))) continue;
    tried.set(key, n);
    return spot;
  }
}

// Gives each mark a symbol of its own with its name, as near its place as both have room.
function namedApart(marks, room, view) {
  return marks.flatMap((mark) => {
    const home = spotOf(mark, view);
    const symbol = { mark, home, group: [mark] };
    for (let n = 0; n < 4000; n++) {
      symbol.spot = n ? onSpiral(home, n) : home;
      const box = boxAround(symbol.spot, SYMBOL);
      if (box[0] < 0 || box[1] < 0 || box[2] > view.width || box[3] > view.height || room.ownerOf(box)) continue;
      if (!(symbol.label = labelFor(symbol, room, view))) continue;
      room.take(box, symbol);
      return [symbol];
    }
    return [];
  });
}

// `marks` come most important first. From afar, one that has no room joins the symbol in its way.
// Close up it steps aside, as no zoom would part two at the very same place.
// Paper cannot zoom, so there all the work is named.
function layOut(marks, view, isOnPaper) {
  const [room, tried, symbols] = [new Room(), new Map(), []];
  const work = marks.filter((mark) => mark.change);
  if (isOnPaper) room.take([0, view.height - 32, 140, view.height], { group: [] }); // The scale bar.
  const named = isOnPaper && work.length <= MOST_NAMED ? namedApart(work, room, view) : [];
  const isPlaced = new Set(named.map((symbol) => symbol.mark));
  const isNearView = ([x, y]) => Math.min(x, y, view.width - x, view.height - y) > -BEYOND_VIEW;
  for (const mark of marks) {
    const home = spotOf(mark, view);
    if (isPlaced.has(mark) || !isNearView(home)) continue;
    const clearance = view.isClose ? SYMBOL : SYMBOL * (mark.change ? 1.5 : 2.5);
    const inTheWay = room.ownerOf(boxAround(home, clearance));
    if (inTheWay && !view.isClose && (!mark.isSource || view.hasManySources)) {
      // A count would cover the name beside it.
      if (!inTheWay.label) inTheWay.group.push(mark);
      continue;
    }
    const spot = room.ownerOf(boxAround(home, SYMBOL)) ? spotNear(home, room, tried) : home;
    symbols.push({ mark, home, spot, group: [mark] });
    room.take(boxAround(spot, SYMBOL), symbols.at(-1));
  }
  const shown = symbols.filter(({ spot }) => isNearView(spot));
  for (const symbol of shown) {
    const [x, y] = symbol.spot;
    if (symbol.group.length > 1) room.take([x + 4, y - 20, x + 28, y - 5], symbol);
  }
  const namesAll = marks.length <= 30 || 8 * view.scale > view.close;
  for (const symbol of shown) {
    const { mark, group } = symbol;
    const isLoneWork = mark.change && !group.slice(1).some((hidden) => hidden.change);
    if (mark.isSource || isLoneWork || (namesAll && group.length === 1)) symbol.label = labelFor(symbol, room, view);
  }
  return [...shown, ...named];
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "bold 11px sans-serif";

// The start of the name's baseline, from the symbol's centre, if there is room for it.
function labelFor(symbol, room, view) {
  const { mark, spot: [x, y] } = symbol;
  const width = (mark.width ??= ruler.measureText(mark.name).width);
  const gap = SYMBOL + 3;
  const beside = [[gap, -6], [-gap - width, -6]];
  const aboveAndBelow = [-gap - 13, gap].flatMap((dy) => [-width / 2, -SYMBOL, SYMBOL - width].map((dx) => [dx, dy]));
  const runsAcross = Math.abs(mark.towards[0] - mark.at[0]) > Math.abs(mark.towards[1] - mark.at[1]);
  for (const [dx, dy] of runsAcross ? [...aboveAndBelow, ...beside] : [...beside, ...aboveAndBelow]) {
    const box = [x + dx, y + dy, x + dx + width, y + dy + 13];
    if (box[0] < 0 || box[1] < 0 || box[2] > view.width || box[3] > view.height || room.ownerOf(box)) continue;
    room.take(box, symbol);
    return [dx, dy + 10];
  }
  return null;
}
