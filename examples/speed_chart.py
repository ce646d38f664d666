"""Draw the README's chart from a report of `circmed bench`: python speed_chart.py REPORT.json CHART.png

circmed bench --suite arc,real --full --report speed.json
"""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

PANELS = {"arc": "Circular median", "real": "Ordinary median"}
PEER_NAMES = {"pycirclemedianfilter": "the method's authors' C++"}

report, chart = map(Path, sys.argv[1:])
rows = [
    row for row in json.loads(report.read_text())["results"] if (row["dtype"], row["content"]) == ("float32", "random")
]
figure = Figure((9, 2.9), layout="constrained")
for axes, (suite, title) in zip(figure.subplots(1, 2, sharey=True), PANELS.items(), strict=True):
    timings = [row for row in rows if row["suite"] == suite and row["size"] <= 31]
    for peer in dict.fromkeys(row["peer"] for row in timings):
        theirs = {row["size"]: row["peer_ns_per_sample"] for row in timings if row["peer"] == peer}
        axes.plot(list(theirs), list(theirs.values()), ".--", label=PEER_NAMES.get(peer, peer))
    ours = {row["size"]: row["ns_per_sample"] for row in timings}
    axes.plot(list(ours), list(ours.values()), ".-", color="black", label="circmed")
    axes.set(
        title=f"{title}, float32, one thread", xlabel="side of the window", yscale="log", xticks=[3, 7, 11, 21, 31]
    )
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8, loc="lower right", ncols=2)
figure.axes[0].set_ylabel("nanoseconds a pixel")
figure.savefig(chart, dpi=100, metadata={"Software": None})
