"""Private. What a component is: expressions, nodes, links, ports, components and systems."""
