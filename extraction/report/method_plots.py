"""The graphs from which Cheung's and Norde's methods read their values."""

from diodebench.extraction.methods.common import spread_over
from diodebench.extraction.methods.graphical import Graph, GraphicalFit
from diodebench.extraction.report.plot import COLOURS, INK, Axis, Plot
from diodebench.extraction.report.sections import Picture
from diodebench.extraction.results import Fit
from diodebench.extraction.rounding import format_value

_MOST_DRAWN = 400  # points; more would merge into a band


def method_pictures(fit: Fit) -> list[Picture]:
    """None for a method that has no graphs."""
    graphs = fit.graphs if isinstance(fit, GraphicalFit) else ()
    return [Picture(graph.name, graph.caption, _plot(graph)) for graph in graphs]


def _plot(graph: Graph) -> Plot:
    plot = Plot(Axis(*graph.x_axis), Axis(*graph.y_axis))
    x, y = graph.points
    shown = spread_over(len(x), _MOST_DRAWN)
    plot.points(x[shown], y[shown], COLOURS[0], "measured")
    plot.line(*graph.line, INK, graph.line_label)
    if graph.minimum:
        at, least = (format_value(volts, "V", 4) for volts in graph.minimum)
        plot.points(*graph.minimum, COLOURS[1], f"minimum: {least} at {at}", "D")
    return plot
