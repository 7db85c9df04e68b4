# Topic holes (reliable, transient local, depth 1): what the living sensors cannot cover.
# Published when it changes. Both arrays are empty while everything is covered.

std_msgs/Header header

# Share of the region, or of the targets, that is still covered: 0 to 1.
float64 coverage

# Area coverage: the outline of each hole, largest first.
geometry_msgs/Polygon[] areas

# Point coverage: the targets that are not covered.
geometry_msgs/Point[] targets
