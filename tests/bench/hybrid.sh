#!/bin/bash
# The preloaded build of hybrid against its peers: in replays, and under the real workloads.
# With EXTRA_TRACES, also its utilization on that folder's traces that reach 256 KiB live.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

names=(system jemalloc mimalloc tcmalloc hybrid)
declare -A libraries=([system]='' [jemalloc]=libjemalloc.so.2 [mimalloc]=libmimalloc.so
    [tcmalloc]=libtcmalloc_minimal.so.4 [hybrid]=$BUILD/lib/liballockit-hybrid.so)
declare -A times peaks

heading() {
    printf '\n%-28s' "$1"
    printf ' %15s' "${names[@]}"
    echo
}

heading 'replay: ns/op, MiB'
for name in "${WORKLOADS[@]:0:6}"; do
    allocreplay --json --repeat "$ROUNDS" -a system -a jemalloc -a mimalloc -a tcmalloc \
        -a "${libraries[hybrid]}" "$(trace_of "$name")" >"$name.json"
    printf '%-28s' "$name"
    jq -r '"\(.ns_per_op) \(.peak.rss_bytes / 1048576)"' "$name.json" | xargs printf ' %7.1f %7.1f'
    echo
    times[replay]+=" $(jq -s '.[4].ns_per_op / .[2].ns_per_op' "$name.json")"
    peaks[replay]+=" $(jq -s '.[4].peak.rss_bytes / .[0].peak.rss_bytes' "$name.json")"
done
printf "hybrid takes %.2f times mimalloc's time, and %.3f times glibc's RSS (geometric means)\n" \
    "$(geomean "${times[replay]}")" "$(geomean "${peaks[replay]}")"

heading 'real runs: seconds, MiB'
for name in "${WORKLOADS[@]}"; do
    for ((round = 0; round < ROUNDS; round++)); do
        for allocator in "${names[@]}"; do
            times[$name $allocator]+=" $(seconds workload "$name" /usr/bin/time -f %M -o peak.kib \
                env "LD_PRELOAD=${libraries[$allocator]}")"
            peaks[$name $allocator]+=" $(<peak.kib)"
        done
    done
    printf '%-28s' "$name"
    for allocator in "${names[@]}"; do
        printf ' %7.2f %7.1f' "$(median "${times[$name $allocator]}")" \
            "$(calc "$(median "${peaks[$name $allocator]}") / 1024")"
    done
    echo
done
printf "On threads, hybrid takes %.2f times mimalloc's time\n" \
    "$(calc "$(median "${times[threads hybrid]}") / $(median "${times[threads mimalloc]}")")"

if [[ ${EXTRA_TRACES:-} ]]; then
    allocstat --json -a hybrid "$EXTRA_TRACES" 2>/dev/null | jq -rs '
        map(select(.peak.live_bytes >= 262144).utilization)
        | "\nMean utilization on \(length) further traces: \(add / length * 1000 | round / 10)%"'
fi
