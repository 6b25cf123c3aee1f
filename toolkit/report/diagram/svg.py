"""A Scene as SVG. Each device is a reference to a symbol, so that a page can swap it."""

from xml.etree.ElementTree import Element, SubElement, tostring

from toolkit.model.devices import BREAKER, PLACED_KINDS
from toolkit.model.wording import legible
from toolkit.report.diagram.scene import (
    PAPER,
    STRIPE_WIDTH,
    Circle,
    Path,
    Scene,
    Shape,
    Site,
    Stripe,
    Text,
    symbol,
)

_FONTS = "Helvetica, Arial, 'DejaVu Sans', sans-serif"


def scene_svg(scene: Scene) -> str:
    width, height = _number(scene.width), _number(scene.height)
    root = Element(
        "svg",
        {
            "xmlns": "http://www.w3.org/2000/svg",
            "viewBox": f"0 0 {width} {height}",
            "width": width,
            "height": height,
            "role": "img",
            "font-family": _FONTS,
            "stroke-linejoin": "round",
        },
    )
    SubElement(root, "title").text = scene.title
    if scene.sites:
        root.append(_symbols("", (False, True)))
    SubElement(root, "rect", width="100%", height="100%", fill=PAPER)
    root.extend(map(_stripe, scene.stripes))
    root.extend(map(_element, scene.shapes))
    root.extend(map(_site, scene.sites))
    return legible(tostring(root, encoding="unicode")) + "\n"


def map_symbols() -> str:
    """The `defs` for the map of a page, under ids that a diagram beside it does not use."""
    return tostring(_symbols("map-", (False,)), encoding="unicode")


def _symbols(prefix: str, verticals: tuple[bool, ...]) -> Element:
    symbols = Element("defs")
    for kind in (BREAKER.name, *PLACED_KINDS):
        for is_vertical in verticals:
            group = SubElement(symbols, "g", id=prefix + _symbol_id(kind, is_vertical))
            group.extend(map(_element, symbol(kind, is_vertical)))
    return symbols


def _symbol_id(kind: str, is_vertical: bool) -> str:
    return f"{kind}-{'v' if is_vertical else 'h'}"


def _site(site: Site) -> Element:
    x, y = map(_number, site.at)
    group = Element("g", transform=f"translate({x} {y})")
    if site.section is not None:
        group.set("data-section" if site.slot == "device" else f"data-{site.slot}", site.section)
        group.set("data-axis", "v" if site.is_vertical else "h")
        SubElement(group, "title").text = f"section {site.section}"
    if site.kind:
        SubElement(group, "use", href=f"#{_symbol_id(site.kind, site.is_vertical)}")
    return group


def _stripe(stripe: Stripe) -> Element:
    """Around its middle, where a page can put a mark."""
    (x, y), (u, v) = stripe.start, stripe.end
    group = Element("g", transform=f"translate({_number((x + u) / 2)} {_number((y + v) / 2)})")
    if stripe.section is not None:
        group.set("data-line", stripe.section)
    ends = ((x - u) / 2, (y - v) / 2), ((u - x) / 2, (v - y) / 2)
    line = _element(Path(ends, stripe.colour or "none", STRIPE_WIDTH))
    line.attrib |= {"class": "stripe", "stroke-linecap": "round"}
    group.append(line)
    return group


def _element(shape: Shape) -> Element:
    match shape:
        case Path():
            points = " ".join(f"{_number(x)},{_number(y)}" for x, y in shape.points)
            style = {"fill": shape.fill or "none", "stroke-width": _number(shape.width)}
            style |= {"stroke-dasharray": "4 3"} if shape.is_dashed else {}
            tag = "polygon" if shape.fill else "polyline"
            return Element(tag, style, points=points, stroke=shape.colour)
        case Circle():
            x, y = map(_number, shape.centre)
            radius = _number(shape.radius)
            return Element("circle", cx=x, cy=y, r=radius, stroke=shape.colour, fill=shape.fill)
        case Text():
            return _text(shape)


def _text(label: Text) -> Element:
    x, y = map(_number, label.at)
    style = {"font-size": _number(label.size), "text-anchor": label.anchor}
    style |= {"font-weight": "bold"} if label.is_bold else {}
    text = Element("text", style, x=x, y=y, fill=label.colour)
    text.text = label.text
    if label.hover and "…" in label.text:
        SubElement(text, "title").text = label.hover
    return text


def _number(value: float) -> str:
    return f"{round(value, 1) + 0.0:g}"
