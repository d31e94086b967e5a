#!/usr/bin/env bash
# Builds the tool, designs the downlink for 100 towns around Frankfurt, and draws it. Arguments go on to `leomimo design`.
set -euo pipefail
source "$(dirname "$0")/../cmake/setup.sh"

build leomimo_cli
build/examples/leomimo design examples/data/cities_frankfurt.csv --satellite 50.11,8.68,1000 "$@"

out=result
while (($#)); do
  case $1 in
    -h | --help) exit ;;
    --out) out=$2 ;;
    --out=*) out=${1#--out=} ;;
  esac
  shift
done
draw "$out/allocation.csv"
[[ ! -f $out/schedule.csv ]] || draw "$out/schedule.csv"
