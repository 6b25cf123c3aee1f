"""One-line diagrams: fold the tree, lay it out, and draw it as SVG or PNG."""
