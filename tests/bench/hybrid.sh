#!/bin/bash
# The preloaded build of hybrid against its peers: in replays, and under real workloads and programs.
# With EXTRA_TRACES, also its utilization on that folder's traces that reach 256 KiB live.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

single_threaded=("${WORKLOADS[@]:0:6}")
times='' peaks=''

heading 'replay: ns/op, MiB'
for name in "${single_threaded[@]}"; do
    allocreplay --json --repeat "$ROUNDS" -a system -a jemalloc -a mimalloc -a tcmalloc \
        -a "${LIBRARIES[hybrid]}" "$(trace_of "$name")" >"$name.json"
    printf '%-24s' "$name"
    jq -r '"\(.ns_per_op) \(.peak.rss_bytes / 1048576)"' "$name.json" | xargs printf ' %7.1f %7.1f'
    echo
    times+=" $(jq -s '.[4].ns_per_op / .[2].ns_per_op' "$name.json")"
    peaks+=" $(jq -s '.[4].peak.rss_bytes / .[0].peak.rss_bytes' "$name.json")"
done
summary 'In the geometric mean' "$times" "$peaks"

compare 'real runs' workload "${WORKLOADS[@]}"
summary 'In the geometric mean of the six on one thread' \
    "${TIME_RATIOS[*]:0:${#single_threaded[@]}}" "${RSS_RATIOS[*]:0:${#single_threaded[@]}}"

# No seconds here: those of a server are mostly its client's.
heading 'programs: peak MiB' RSS/glibc
for name in "${PROGRAMS[@]}"; do
    take_turns program "$name"
    printf '%-24s' "$name"
    for malloc in "${MALLOCS[@]}"; do printf ' %15.1f' "${PEAK[$malloc]}"; done
    printf ' %15.3f\n' "$(calc "${PEAK[hybrid]} / ${PEAK[glibc]}")"
done

if [[ ${EXTRA_TRACES:-} ]]; then
    allocstat --json -a hybrid "$EXTRA_TRACES" 2>/dev/null | jq -rs '
        map(select(.peak.live_bytes >= 262144).utilization)
        | "\nMean utilization on \(length) further traces: \(add / length * 1000 | round / 10)%"'
fi
