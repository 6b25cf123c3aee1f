"""What both languages share: decoding, the outline, parsing, units and errors."""
