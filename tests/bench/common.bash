#!/bin/bash
# Loaded by every benchmark, which then runs in $BUILD/bench with the built commands on PATH.
# The things compared take turns, ROUNDS times, and a figure is the median of its rounds.
set -euo pipefail
shopt -s inherit_errexit

BENCH=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
PATH=${BUILD:?run the benchmarks with: make bench}/bin:$PATH
export LC_ALL=C ROUNDS=${ROUNDS:-5}
# shellcheck disable=SC2034 # for the benchmarks
WORKLOADS=(python perl sqlite jq lua clang threads)
# shellcheck disable=SC2034 # likewise
PROGRAMS=(redis redis-idle nginx ruby node carts cc1plus)
# shellcheck disable=SC2034 # likewise
SMALL_PROGRAMS=(mallopt phases pool-arenas steady-state top-pin untouched-calloc)
mkdir -p "$BUILD/bench"
cd "$BUILD/bench"

# workload NAME [PREFIX...]: runs it with PREFIX in front of the measured program.
workload() {
    "$BENCH/workloads/run" "$@" >/dev/null
}

# program NAME [PREFIX...]: the same for one of the real programs under load.
program() {
    "$BENCH/programs/run" "$@" >/dev/null
}

# trace_of NAME: prints the path of a recording at the present SCALE, made on first use.
trace_of() {
    local trace=$PWD/$1-${SCALE:-10}.rep
    [[ -e $trace ]] || workload "$1" allocrec -q -o "$trace" --
    echo "$trace"
}

# released COMMAND: prints the path of that command in release 0.1.0, which is built on first use.
released() {
    local tree=$BUILD/released
    if [[ ! -x $tree/build/bin/$1 ]]; then
        mkdir -p "$tree"
        git -C "$BENCH/../.." archive 72e537b | tar -x -C "$tree"
        env -u BUILD MAKEFLAGS="-s -j$(nproc)" make -C "$tree" >&2
    fi
    echo "$tree/build/bin/$1"
}

# seconds COMMAND...: prints the wall time that it takes.
seconds() {
    local start=$EPOCHREALTIME
    "$@" >/dev/null
    calc "$EPOCHREALTIME - $start"
}

calc() {
    awk "BEGIN { printf \"%.6f\n\", $1 }"
}

# These two take numbers, several to an argument or one.
median() {
    xargs -n 1 <<<"$*" | sort -g |
        awk '{ v[NR] = $1 } END { print (v[int((NR + 1) / 2)] + v[int(NR / 2) + 1]) / 2 }'
}

geomean() {
    xargs -n 1 <<<"$*" | awk '{ sum += log($1) } END { print exp(sum / NR) }'
}
