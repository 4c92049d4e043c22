"""Components and systems, and the nodes, links and ports that they declare."""
