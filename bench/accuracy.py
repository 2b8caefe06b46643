"""Measures the tables of docs/accuracy.md, and prints them as Markdown.

Every figure comes from "scorer eval", and each command is shown on standard error as it runs.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any

Record = dict[str, Any]

REPOSITORY = Path(__file__).resolve().parent.parent
FEEDS = {
    "Shuttles": "chicago-shuttles.csv.gz --reach 120",
    "Buses": "austin-buses.csv.gz --reach 600",
    "Buses, unnamed": "austin-buses.csv.gz --reach 600 --trip none --group none",
    "Flights": "us-flights.csv.gz --reach 60000",
    "Taxis": "porto-taxis.csv.gz --reach 600",
    "Ships": "virginia-ships.csv.gz --reach 2000",
    "Wildebeest": "wildebeest.csv.gz",
}
DEFAULT_RATE = 0.01


def percent(share: float, decimals: int = 0) -> str:
    return f"{share:.{decimals}%}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "none"
    for unit, length in ("days", 86_400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    for row in header, ["---"] * len(header), *rows:
        print("|", " | ".join(row), "|")
    print(flush=True)


def of_type(records: list[Record], name: str, rate: float = DEFAULT_RATE) -> list[Record]:
    return [r for r in records if r["type"] == name and r.get("alert_rate", rate) == rate]


class Bench:
    def __init__(self, data: Path, work: Path) -> None:
        self.data, self.work = data, work
        subprocess.run(["go", "build", "-o", work, "./cmd/scorer", "./internal/analysis/cases"], cwd=REPOSITORY, check=True)

    def eval(self, arguments: str) -> list[Record]:
        print("scorer eval", arguments, file=sys.stderr)
        command = [str(self.work / "scorer"), "eval", *shlex.split(arguments), "--output", "jsonl", "--log-level", "error"]
        done = subprocess.run(command, cwd=self.data, check=True, stdout=subprocess.PIPE)
        return [json.loads(line) for line in done.stdout.splitlines()]

    def eval_each(self, runs: dict[str, str]) -> dict[str, list[Record]]:
        with ThreadPoolExecutor(2) as pool:
            return dict(zip(runs, pool.map(self.eval, runs.values())))

    def real(self) -> None:
        subprocess.run([self.work / "cases", self.data, self.work], check=True)
        cases = shlex.quote(str(self.work))
        closures = f"{cases}/closures.jsonl --labels {cases}/closures.csv --learn-from {cases}/closures.history.jsonl"
        deaths = f"{cases}/woodcock.jsonl --labels woodcock.deaths.csv --learn-from {cases}/woodcock.history.jsonl"
        runs = self.eval_each({
            "Closures, learning": closures,
            "Closures, frozen": f"{closures} --refit-every 0",
            "Deaths, frozen": f"{deaths} --refit-every 0",
            "Deaths, learning": deaths,
        })
        caught, others = [], []
        for name, records in runs.items():
            together, *kinds = of_type(records, "incidents")
            for t in kinds or [together]:
                caught.append([name, t.get("kind", "death"), str(t["incidents"]), percent(t["recall"]), duration(t["median_delay_s"])])
            (o,) = of_type(records, "others")
            objects = percent(o["objects_alerted"] / o["objects"])
            others.append([name, str(o["trips"]), percent(o["false_alarms"], 1), str(o["objects"]), objects])
        table(["Run", "Incident", "Number", "Caught", "Median delay"], caught)
        table(["Run", "Trips with no incident", "Of those, alerted", "Objects with no incident", "Of those, ever alerted"], others)

    def planted(self) -> None:
        runs = self.eval_each(FEEDS)
        rows = []
        for name, records in runs.items():
            (d,) = of_type(records, "dial")
            caught = [f"{d['auc']:.2f}", percent(d["recall"]), duration(d["median_delay_s"])]
            rows.append([name, str(d["untouched"]), percent(d["false_alarms"], 1), *caught])
        table(["Feed", "Untouched trips", "False alarms", "AUC", "Caught", "Median delay"], rows)
        by_kind: dict[str, dict[str, list[float]]] = {}
        for name, records in runs.items():
            for r in of_type(records, "planted"):
                by_kind.setdefault(r["kind"], {}).setdefault(name, []).append(r["recall"])
        table(
            ["Anomaly", *FEEDS],
            ([f"`{kind}`", *(percent(fmean(feeds[name])) if name in feeds else "" for name in FEEDS)] for kind, feeds in by_kind.items()),
        )

    def views(self) -> None:
        rows = []
        for v in of_type(self.eval(FEEDS["Buses"] + " --compare"), "view"):
            lost = "" if v["lost"] is None else f"{100 * v['lost']:.1f} points"
            alone = [percent(v["alone"]["recall"]), percent(v["alone"]["false_alarms"], 1)]
            rows.append([f"`{v['view']}`", v.get("family", ""), *alone, lost])
        table(["Views", "Family", "Caught alone", "False alarms alone", "Lost without"], rows)

    def labelled(self) -> None:
        rows = []
        for name in "casia", "traffic", "sheepdogs":
            for fixes in self.data.glob(f"{name}.csv*"):
                run = f"{fixes.name} --labels {name}.labels.csv"
                seeds = list(self.eval_each({str(seed): f"{run} --seed {seed}" for seed in range(1, 6)}).values())
                aucs = [of_type(records, "accuracy")[0]["auc"] for records in seeds]
                paper = of_type(self.eval(f"{run} --detector idk"), "accuracy")[0]["auc"]
                flagged = [percent(of_type(seeds[0], "accuracy", rate)[0]["recall"]) for rate in (DEFAULT_RATE, 0.05)]
                rows.append([name.title(), *(f"{auc:.3f}" for auc in (fmean(aucs), min(aucs), paper)), *flagged])
        table(["Set", "Mean AUC", "Lowest AUC", "AUC of `--detector idk`", "Flagged at a rate of 0.01", "Flagged at 0.05"], rows)


def main() -> None:
    parts = ["real", "planted", "views", "labelled"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the public data")
    parser.add_argument("parts", nargs="*", choices=parts, help="default: all")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        bench = Bench(arguments.data.resolve(), Path(work))
        for part in arguments.parts or parts:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
