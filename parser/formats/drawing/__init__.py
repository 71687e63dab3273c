"""Trees and arcs, drawn in a terminal and in SVG."""
