#!/bin/sh
# Runs one Apache Kafka broker on loopback, for trying things out and for tests.
# Needs Java 25 or later and, the first time, Maven.
#
#   broker.sh up     start it, unless it runs; return when it is ready
#   broker.sh down   stop it and delete its data
#   broker.sh crash  kill it and keep its data, for "up" to recover
#   broker.sh stop   shut it down in good order, and keep its data
#   broker.sh libs   print the folder of Kafka's jars
#
# BROKER_PORT (19092), BROKER_CONTROLLER_PORT (the next one) and BROKER_DIR
# let several run side by side. BROKER_SETTINGS holds further lines for its
# properties file, which win over those below. BROKER_ID and BROKER_VOTERS
# (ID@HOST:CONTROLLER_PORT,...) make it one of a cluster, whose members must be
# started together. BROKER_JAVA replaces Java's options, and BROKER_CLASSES adds
# to its class path.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/offcourse
libs=$cache/kafka-$(cksum <"$here/pom.xml" | cut -d ' ' -f 1)
classes="$libs/*${BROKER_CLASSES:+:$BROKER_CLASSES}"
port=${BROKER_PORT:-19092}
controller_port=${BROKER_CONTROLLER_PORT:-$((port + 1))}
dir=${BROKER_DIR:-$cache/broker-$port}
config=$dir/broker.properties
log=$dir/broker.log

fail() {
	echo "broker.sh: $*" >&2
	exit 1
}

fetch() {
	[ -d "$libs" ] && return
	command -v mvn >/dev/null || fail "needs Maven (mvn) to fetch Kafka"
	echo "Fetching Apache Kafka into $libs" >&2
	mvn -B -q -f "$here/pom.xml" dependency:copy-dependencies -DincludeScope=runtime -DoutputDirectory="$libs.$$" >&2
	# Renaming last keeps a broken download from passing for a whole one.
	if [ -d "$libs" ]; then rm -r "$libs.$$"; else mv "$libs.$$" "$libs"; fi
}

configure() {
	listeners=PLAINTEXT://127.0.0.1:$port,CONTROLLER://127.0.0.1:$controller_port
	if [ -n "${BROKER_VOTERS:-}" ]; then
		quorum=controller.quorum.voters=$BROKER_VOTERS alone=
	else
		quorum=controller.quorum.bootstrap.servers=127.0.0.1:$controller_port alone=yes
	fi
	mkdir -p "$dir"
	cat >"$config" <<-END
		process.roles=broker,controller
		node.id=${BROKER_ID:-1}
		listeners=$listeners
		advertised.listeners=$listeners
		listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
		controller.listener.names=CONTROLLER
		$quorum
		log.dirs=$dir/data
		auto.create.topics.enable=false
		offsets.topic.replication.factor=1
		offsets.topic.num.partitions=2
		transaction.state.log.replication.factor=1
		transaction.state.log.min.isr=1
		transaction.state.log.num.partitions=2
		transaction.abort.timed.out.transaction.cleanup.interval.ms=1000
		group.initial.rebalance.delay.ms=0
		log.cleaner.dedupe.buffer.size=33554432
		broker.heartbeat.interval.ms=500
		broker.session.timeout.ms=4000
		${BROKER_SETTINGS:-}
	END
	[ -f "$dir/data/meta.properties" ] && return
	java -XX:TieredStopAtLevel=1 -cp "$classes" kafka.tools.StorageTool format ${alone:+--standalone} \
		--cluster-id=offcourse-local-brokeQ --config "$config" >"$log" 2>&1 ||
		fail "could not format $dir: $(grep -v "^[[:space:]]*at " "$log" | tail -n 5)"
}

# running also checks the command line, as the id may have passed to another process.
running() {
	pid=$(cat "$dir/pid" 2>/dev/null) && ps -ww -p "$pid" -o args= | grep -qF "$config"
}

up() {
	command -v java >/dev/null || fail "needs Java 25 or later"
	if ! running; then
		fetch
		configure
		: >"$log"
		# shellcheck disable=SC2086 # the options are meant to be split
		nohup java ${BROKER_JAVA:--Xmx1g -XX:+UseG1GC -XX:MaxGCPauseMillis=20} -cp "$classes" \
			kafka.Kafka "$config" </dev/null >>"$log" 2>&1 &
		pid=$!
		echo "$pid" >"$dir/pid"
	fi
	deadline=$(($(date +%s) + 180))
	until grep -q 'Kafka Server started' "$log"; do
		kill -0 "$pid" 2>/dev/null || fail "Kafka stopped: $(grep -m 3 -E 'ERROR|Error|Exception' "$log") (see $log)"
		[ "$(date +%s)" -lt "$deadline" ] || fail "Kafka is not ready after 3 minutes (see $log)"
		sleep 0.2
	done
	echo "Kafka is ready at 127.0.0.1:$port" >&2
}

end() {
	if running; then kill -s "$1" "$pid"; fi
	while running; do sleep 0.1; done
}

case ${1:-} in
up) up ;;
crash) end KILL ;;
stop) end TERM ;;
libs) fetch && echo "$libs" ;;
down)
	end KILL
	rm -rf "$dir/data" "$dir/pid" "$config" "$log"
	;;
*)
	echo "usage: broker.sh up|down|crash|stop|libs" >&2
	exit 2
	;;
esac
