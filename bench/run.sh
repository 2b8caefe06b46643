#!/usr/bin/env bash
# Measures the tables of docs/performance.md in one run. Leave the machine alone meanwhile.
# Needs Java 25, Maven and 4 GB of memory. Some rows need the public data under
# $OFFCOURSE_SHARED, and those on IKAT also Python.
#
# The arguments choose among the parts, which are otherwise all run. Rows that were not measured say so.
set -euo pipefail
cd "$(dirname "$0")/.."

all_parts=(service learning memory recovery growth kernel cities)
for part in "$@"; do
	if [[ " ${all_parts[*]} " != *" $part "* ]]; then
		echo "unknown part $part: there are ${all_parts[*]}" >&2
		exit 2
	fi
done
[ $# -gt 0 ] || set -- "${all_parts[@]}"

work=$(mktemp -d)
touch "$work/results"
export BROKER_PORT=${BROKER_PORT:-19292}
# The tables are printed even if the run fails or is interrupted.
trap 'tables; deploy/kafka/broker.sh down; rm -r "$work"' EXIT

# measure PACKAGE BENCHMARK TIME [FLAG...] lets the run go on if a benchmark fails.
status=0
measure() {
	go test "$1" -run '^$' -bench "$2" -benchtime "$3" -timeout 30m "${@:4}" | tee -a "$work/results" >&2 || status=1
}

start_broker() {
	[ ! -e "$work/broker" ] || return 0
	deploy/kafka/broker.sh up >&2
	touch "$work/broker"
	export OFFCOURSE_TEST_KAFKA=127.0.0.1:$BROKER_PORT
}

part_service() {
	start_broker
	measure ./internal/bus/service 'Service(Throughput|Silence|Latency)' 1x
}

part_learning() { measure ./internal/judge/replay Learning 1x; }

part_memory() { measure ./internal/judge/engine 'OpenTripMemory|StateBytes' 1x; }

part_recovery() {
	start_broker
	measure ./internal/bus/service ServiceRestore 1x
	measure ./internal/testkit/faults Takeover 5x
}

part_growth() { measure ./internal/judge/replay 'TenTimes|MemoryByLength' 1x; }

part_cities() { measure ./internal/analysis/eval FortyCities 1x; }

part_kernel() {
	measure ./internal/base/simd 'Map/dims=2' 1s
	local casia=${OFFCOURSE_SHARED:-}/data/casia.csv.gz python=${XDG_CACHE_HOME:-$HOME/.cache}/offcourse/ikpykit
	[ -f "$casia" ] || return 0
	[ -x "$python/bin/pip" ] || python3 -m venv "$python"
	"$python/bin/pip" install --quiet --disable-pip-version-check ikpykit==0.4.0
	go build -o "$work/scorer" ./cmd/scorer
	"$python/bin/python" bench/ikat.py "$work/scorer" "$casia" | tee "$work/ikat" >&2
	awk '$1 == "ratio" { print "BenchmarkIKAT 1", $2, "x-cpu", $3, "x-memory" }' "$work/ikat" >>"$work/results"
}

# figure BENCHMARK METRIC UNIT prints what a benchmark reported, followed by the unit.
figure() {
	awk -v name="^Benchmark$1(-[0-9]+)?\$" -v metric="$2" -v unit="$3" '
		$1 ~ name { for (i = 3; i < NF; i += 2) if ($(i + 1) == metric) found = sprintf($i < 100 ? "%.3g" : "%.0f", $i) unit }
		END { print found ? found : "not run" }' "$work/results"
}

heading() {
	printf '\n|'
	printf ' %s |' "$@"
	printf '\n|'
	printf ' --- |%.0s' "$@"
	echo
}

# row LABEL METRIC UNIT BENCHMARK... prints a cell for each benchmark.
row() {
	printf '| %s |' "$1"
	for benchmark in "${@:4}"; do
		printf ' %s |' "$(figure "$benchmark" "$2" "$3")"
	done
	echo
}

tables() {
	heading Throughput Result
	row 'One scorer' fixes/s ' fixes/s' ServiceThroughput
	row 'The bare loop' bare-fixes/s ' fixes/s' ServiceThroughput
	row 'The scorer, as a share of the bare loop' %-of-bare % ServiceThroughput
	row 'CPU time for a fix in the scorer' cpu-ns/fix ' ns' ServiceThroughput
	row 'CPU time for a fix in the bare loop' bare-cpu-ns/fix ' ns' ServiceThroughput
	row 'Throughput when watching for silence, against that without' x-without ' times' ServiceSilence

	heading 'From fix to alert' 'Frozen model' 'While refitting'
	row Median p50-ms ' ms' ServiceLatency/{frozen,refitting}
	row '99th percentile' p99-ms ' ms' ServiceLatency/{frozen,refitting}
	row 'Alerts timed' alerts '' ServiceLatency/{frozen,refitting}

	heading Feed 'Speed while learning'
	for feed in chicago-shuttles austin-buses porto-taxis virginia-ships us-flights wildebeest; do
		row "$feed" fixes/cpu-s ' fixes per CPU-second' "Learning/$feed"
	done

	heading Memory Result
	row 'An open trip of 100 fixes' B/trip ' bytes' OpenTripMemory
	row 'Learning any of those feeds, at most' MB-so-far ' MB' Learning/wildebeest
	row 'A replay of 20 days, which fill the sample' MB-20-days ' MB' MemoryByLength
	row 'A replay of 40 days' MB-40-days ' MB' MemoryByLength

	heading 'State written for each byte of JSON' 'With trip values' Without
	for vehicles in 10 200; do
		row "$vehicles vehicles" state/JSON ' bytes' "StateBytes/vehicles=$vehicles/trip-values="{true,false}
	done

	heading Recovery Result
	row 'Restoring 100,000 open trips' ready-s ' s' ServiceRestore
	row 'Taking over from a killed scorer, worst of five' worst-s ' s' Takeover

	heading 'CPU time with ten times' 'The objects' 'The trip length' 'The history'
	row 'A replay' x-replay ' times' TenTimes/{objects,length,history}
	row 'A fit' x-fit ' times' TenTimes/{objects,length,history}

	local cities=(FortyCities/{chicago-shuttles,austin-buses})
	heading 'Forty cities' Shuttles Buses
	row 'False alarms, alone' %-false-alone % "${cities[@]}"
	row 'False alarms, among forty' %-false-among % "${cities[@]}"
	row 'Caught, alone' %-caught-alone % "${cities[@]}"
	row 'Caught, among forty' %-caught-among % "${cities[@]}"
	row 'Opening the model and judging a trip, against a whole fit' open/fit ' times' "${cities[@]}"
	row 'A refit after one city changed, against a whole fit' refit/fit ' times' "${cities[@]}"
	row 'CPU time to fit one city' cpu-s/city ' s' "${cities[@]}"
	row 'One city, stored' stored-MB/city ' MB' "${cities[@]}"
	row 'One city, open in memory' open-MB/city ' MB' "${cities[@]}"

	heading 'The kernel' Result
	row 'Speed with AVX-512, against a plain loop' x-definition ' times' 'Map/.*/avx512'
	row 'Speed with AVX2, against a plain loop' x-definition ' times' 'Map/.*/avx2'
	row 'Speed in portable Go, against a plain loop' x-definition ' times' 'Map/.*/go'
	row 'CPU time of IKAT, against ours' x-cpu ' times' IKAT
	row 'Memory of IKAT, against ours' x-memory ' times' IKAT
}

for part in "$@"; do
	echo "$(date +%T) measuring: $part" >&2
	"part_$part"
done
[ "$status" = 0 ]
