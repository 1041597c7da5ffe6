"""From `results.json`: the learning curve of `morph` against `fubl`, and their lexicons' sizes."""

from __future__ import annotations

from pathlib import Path
from statistics import fmean

from matplotlib import rc_context
from matplotlib.figure import Figure
from report import Record, read_results

from ccgtorch.corpora.metrics import Accuracy

_ROOT = Path(__file__).resolve().parent.parent
_SYSTEMS = ("morph", "fubl")


def curve(results: dict[str, Record], system: str) -> list[tuple[int, float]]:
    """Mean test recall against the number of training pairs."""
    rows = [row for row in results if row.startswith(f"curve-{system}-") or row == f"atis-{system}"]
    return sorted(
        (runs[0]["pairs"], fmean(Accuracy(**run["scores"]["skipping"]).recall for run in runs))
        for runs in (results[row]["runs"] for row in rows)
    )


def main() -> None:
    results = read_results(_ROOT / "train" / "results.json")
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for system in _SYSTEMS:
        sizes, recalls = zip(*curve(results, system), strict=True)
        axes.plot(sizes, recalls, marker="o", label=system)
        axes.set_xticks(sizes)
        used = results[f"atis-{system}"]["runs"][0]["used_on_dev"]
        print(f"{system}: {used['entries']} entries and {used['lexemes']} lexemes on dev")
    axes.set(xlabel="ATIS training sentences", ylabel="test recall, %")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    with rc_context({"svg.hashsalt": "ccgtorch", "svg.fonttype": "none"}):
        figure.savefig(_ROOT / "docs" / "learning-curve.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
