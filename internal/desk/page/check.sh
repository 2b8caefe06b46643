#!/bin/sh
# Lints and type-checks the page's JavaScript. Needs Node.js 26 or later.
set -eu
cd "$(dirname "$0")"

# Under a dot folder, because one npm package holds Go code that ./... would match.
tools=../../../.cache/page-tools
mkdir -p "$tools"
npm install --prefix "$tools" --no-package-lock --no-audit --no-fund --ignore-scripts --prefer-offline --loglevel=error \
	eslint@10.17.0 @eslint/js@10.0.1 typescript@7.1.2
cp eslint.config.mjs "$tools"

"$tools/node_modules/.bin/eslint" --config "$tools/eslint.config.mjs" --max-warnings 0 web
"$tools/node_modules/.bin/tsc"
