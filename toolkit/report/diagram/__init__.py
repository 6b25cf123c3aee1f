"""One-line diagrams, maps and voltage profiles, each drawn as SVG or PNG."""
