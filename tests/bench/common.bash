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
MALLOCS=(glibc jemalloc mimalloc tcmalloc hybrid)
# glibc is preloaded too, since Debian links redis to jemalloc.
declare -A LIBRARIES=([glibc]=libc.so.6 [jemalloc]=libjemalloc.so.2 [mimalloc]=libmimalloc.so
    [tcmalloc]=libtcmalloc_minimal.so.4 [hybrid]=$BUILD/lib/liballockit-hybrid.so)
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

# preloaded MALLOC RUNNER NAME: runs NAME under MALLOC with RUNNER, such as `workload`. Prints
# its seconds and its peak RSS in KiB, which for a server is that of its largest process.
preloaded() {
    local preload=LD_PRELOAD=${LIBRARIES[$1]} time
    # The loader only warns of a library that it cannot load, and glibc would be measured instead.
    if [[ $(env "$preload" true 2>&1) ]]; then
        echo "bench: cannot preload ${LIBRARIES[$1]}; see scripts/packages" >&2
        return 1
    fi
    time=$(seconds "$2" "$3" /usr/bin/time -f %M -o peak.kib env "$preload")
    echo "$time $(<peak.kib)"
}

# take_turns RUNNER NAME: sets TOOK and PEAK to the median seconds and MiB under each of MALLOCS.
take_turns() {
    local -A all_times all_peaks
    local round malloc figures
    declare -gA TOOK PEAK
    for ((round = 0; round < ROUNDS; round++)); do
        for malloc in "${MALLOCS[@]}"; do
            figures=$(preloaded "$malloc" "$@")
            all_times[$malloc]+=" ${figures% *}"
            all_peaks[$malloc]+=" ${figures#* }"
        done
    done
    for malloc in "${MALLOCS[@]}"; do
        TOOK[$malloc]=$(median "${all_times[$malloc]}")
        PEAK[$malloc]=$(calc "$(median "${all_peaks[$malloc]}") / 1024")
    done
}

# heading TITLE [COLUMN...]: starts a table with a column for each of MALLOCS, and then those named.
heading() {
    printf '\n%-24s' "$1"
    printf ' %15s' "${MALLOCS[@]}" "${@:2}"
    echo
}

# compare TITLE RUNNER NAME...: prints a table of seconds and MiB, with hybrid's ratios to
# mimalloc's time and to glibc's RSS. Leaves those in TIME_RATIOS and RSS_RATIOS, one for each NAME.
compare() {
    local name malloc
    TIME_RATIOS=() RSS_RATIOS=()
    heading "$1: seconds, MiB" time/mimalloc RSS/glibc
    for name in "${@:3}"; do
        take_turns "$2" "$name"
        TIME_RATIOS+=("$(calc "${TOOK[hybrid]} / ${TOOK[mimalloc]}")")
        RSS_RATIOS+=("$(calc "${PEAK[hybrid]} / ${PEAK[glibc]}")")
        printf '%-24s' "$name"
        for malloc in "${MALLOCS[@]}"; do printf ' %7.2f %7.1f' "${TOOK[$malloc]}" "${PEAK[$malloc]}"; done
        printf ' %15.2f %15.3f\n' "${TIME_RATIOS[-1]}" "${RSS_RATIOS[-1]}"
    done
}

# summary WHERE TIME_RATIOS RSS_RATIOS: prints the geometric mean and the worst of each list.
summary() {
    printf "%s, hybrid takes %.2f times mimalloc's time (at worst %.2f) and %.3f times glibc's RSS (at worst %.3f)\n" \
        "$1" "$(geomean "$2")" "$(largest "$2")" "$(geomean "$3")" "$(largest "$3")"
}

calc() {
    awk "BEGIN { printf \"%.6f\n\", $1 }"
}

# These three take numbers, several to an argument or one.
median() {
    xargs -n 1 <<<"$*" | sort -g |
        awk '{ v[NR] = $1 } END { print (v[int((NR + 1) / 2)] + v[int(NR / 2) + 1]) / 2 }'
}

geomean() {
    xargs -n 1 <<<"$*" | awk '{ sum += log($1) } END { print exp(sum / NR) }'
}

largest() {
    xargs -n 1 <<<"$*" | sort -g | tail -n 1
}
