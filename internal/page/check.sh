#!/bin/sh
# Lints and type-checks the page's JavaScript. Needs Node.js and npm.
set -eu
cd "$(dirname "$0")"
npm install --no-package-lock --no-audit --no-fund --ignore-scripts --prefer-offline --loglevel=error
npx --no-install eslint --max-warnings 0 web
npx --no-install tsc
