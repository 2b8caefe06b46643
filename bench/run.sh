#!/usr/bin/env bash
# Measures the table of docs/performance.md in one run. Leave the machine alone meanwhile.
# Needs Java 25, Maven and 4 GB of memory. Some rows need the public data under
# $OFFCOURSE_SHARED, and those on IKAT also Python.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
export BROKER_PORT=19292
trap 'deploy/kafka/broker.sh down; rm -r "$work"' EXIT

# measure PACKAGE BENCHMARK TIME [FLAG...]
measure() {
	go test "$1" -run '^$' -bench "$2" -benchtime "$3" -timeout 30m "${@:4}" | tee -a "$work/results" >&2
}

# figure BENCHMARK UNIT prints what the benchmarks with that name reported in that unit.
figure() {
	awk -v name="^Benchmark$1(-[0-9]+)?\$" -v unit="$2" '
		$1 ~ name { for (i = 3; i < NF; i += 2) if ($(i + 1) == unit) found = found (found ? ", " : "") sprintf($i < 100 ? "%.3g" : "%.0f", $i) }
		END { print found ? found : "not run" }' "$work/results"
}

cities() { figure 'FortyCities/.*' "$1"; }

against_ikat() {
	local casia=${OFFCOURSE_SHARED:-}/data/casia.csv.gz python=${XDG_CACHE_HOME:-$HOME/.cache}/offcourse/ikpykit
	[ -f "$casia" ] || return 0
	[ -x "$python/bin/pip" ] || python3 -m venv "$python"
	"$python/bin/pip" install --quiet --disable-pip-version-check ikpykit==0.4.0
	go build -o "$work/scorer" ./cmd/scorer
	"$python/bin/python" bench/ikat.py "$work/scorer" "$casia" | tee "$work/ikat" >&2
	awk '$1 == "ratio" { print "BenchmarkIKAT 1", $2, "x-cpu", $3, "x-memory" }' "$work/ikat" >>"$work/results"
}

measure ./internal/base/simd 'Map/dims=2' 1s
against_ikat
measure ./internal/judge/replay 'Learning' 1x
measure ./internal/analysis/eval 'FortyCities' 1x
measure ./internal/judge/replay 'TenTimes|MemoryByLength' 1x
measure ./internal/judge/engine 'OpenTripMemory' 1x
measure ./internal/judge/engine 'StateBytes' 1x
deploy/kafka/broker.sh up
export OFFCOURSE_TEST_KAFKA=127.0.0.1:$BROKER_PORT
measure ./internal/bus/service 'Service' 1x
measure ./internal/testkit/faults 'Takeover' 5x

cat <<END

| Measured | Result |
| --- | --- |
| The map, times faster than a plain loop: AVX-512 | $(figure 'Map/.*/avx512' x-definition) |
| AVX2 | $(figure 'Map/.*/avx2' x-definition) |
| \`detect --detector idk\` on Casia, times less CPU than IKAT | $(figure IKAT x-cpu) |
| Times less memory | $(figure IKAT x-memory) |
| \`run\`, fixes a second | $(figure ServiceThroughput fixes/s) |
| As a share of a loop that only consumes and decodes, % | $(figure ServiceThroughput %-of-bare) |
| \`run --silence\`, as a share of the throughput without | $(figure ServiceSilence x-without) |
| From fix to alert at 50,000 fixes a second, p99 in ms | $(figure ServiceLatency/frozen p99-ms) |
| While refitting | $(figure ServiceLatency/refitting p99-ms) |
| Alerts timed in those two | $(figure ServiceLatency/frozen alerts), $(figure ServiceLatency/refitting alerts) |
| Fixes a CPU-second while learning: shuttles, buses, taxis, ships, flights, wildebeest | $(figure 'Learning/.*' fixes/cpu-s) |
| MB of memory for that, at most | $(figure Learning/wildebeest MB-so-far) |
| False alarms of shuttles and of buses, %: alone; among forty cities | $(cities %-false-alone); $(cities %-false-among) |
| Caught, % | $(cities %-caught-alone); $(cities %-caught-among) |
| CPU to open that model and judge a trip, as a share of fitting it | $(cities open/fit) |
| To refit it after one city changed | $(cities refit/fit) |
| For each city: CPU-seconds to fit; MB stored; MB when open | $(cities cpu-s/city); $(cities stored-MB/city); $(cities open-MB/city) |
| Bytes of memory for each of 100,000 open trips of 100 fixes | $(figure OpenTripMemory B/trip) |
| CPU of a replay with ten times the objects, trip length, history | $(figure 'TenTimes/.*' x-replay) |
| CPU of a fit, likewise | $(figure 'TenTimes/.*' x-fit) |
| MB of memory in a replay of 20 days, which fill the sample, and of 40 | $(figure MemoryByLength MB-20-days), $(figure MemoryByLength MB-40-days) |
| Bytes of state for each byte of JSON, in four fleets | $(figure 'StateBytes/.*' state/JSON) |
| Seconds to restore 100,000 open trips | $(figure ServiceRestore ready-s) |
| Seconds to take over after kill -9, worst of five | $(figure Takeover worst-s) |
END
