#!/usr/bin/env bash
# Builds the tool and designs the downlink for 100 towns around Frankfurt. Arguments go on to `leomimo design`.
set -euo pipefail
source "$(dirname "$0")/../cmake/setup.sh"

build leomimo_cli
build/examples/leomimo design examples/data/cities_frankfurt.csv --satellite 50.11,8.68,1000 "$@"
