#!/usr/bin/env bash
# Fails if a program written against a release would no longer compile. Needs apidiff.
set -euo pipefail
cd "$(dirname "$0")/.."

releases=(04cdd5d 00ecf9b)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for release in "${releases[@]}"; do
	mkdir "$work/$release"
	git archive "$release" | tar -x -C "$work/$release"
	for package in kernel pipeline sink window; do
		(cd "$work/$release" && apidiff -w "$work/api" "./$package")
		apidiff -incompatible "$work/api" "./$package" | sed "s|^|$package since $release: |"
	done
done |
	# Options was an alias of a type that no caller could name. A test in pipeline holds its fields.
	sed -E '/changed from (offcourse.internal.model.Settings to Options|(func.*Options.*) to \2)$/d' |
	awk '{ print } END { exit NR > 0 }'
