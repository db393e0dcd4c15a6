#!/bin/bash
# The predicted peak RSS of each workload under each malloc, against a real run with it preloaded.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

declare -A libraries=([jemalloc]=libjemalloc.so.2 [mimalloc]=libmimalloc.so
    [tcmalloc]=libtcmalloc_minimal.so.4)

# real_kib NAME LIBRARY
real_kib() {
    local round peaks=()
    for ((round = 0; round < ROUNDS; round++)); do
        workload "$1" /usr/bin/time -f %M -o real.kib env LD_PRELOAD="$2"
        peaks+=("$(<real.kib)")
    done
    median "${peaks[@]}"
}

# summary TITLE ERROR...
summary() {
    xargs -n 1 <<<"${*:2}" | tr -d - | awk -v title="$1" '
        { sum += $1; if ($1 > worst) worst = $1 }
        END { printf "%s: mean error %.1f%%, worst %.1f%%\n", title, sum / NR, worst }'
}

single=() threaded=()
printf '%-8s %-9s %13s %13s %7s\n' workload malloc real predicted error
for name in "${WORKLOADS[@]}"; do
    options=()
    if [[ $name == threads ]]; then options=(--threads); fi
    trace=$(trace_of "$name")
    for malloc in jemalloc mimalloc tcmalloc; do
        report=$(allocreplay --json --repeat 1 "${options[@]}" -a "$malloc" "$trace")
        predicted=$(jq -e '.peak.predicted_rss_bytes / 1024' <<<"$report")
        real=$(real_kib "$name" "${libraries[$malloc]}")
        error=$(calc "100 * ($predicted / $real - 1)")
        if [[ $name == threads ]]; then threaded+=("$error"); else single+=("$error"); fi
        printf '%-8s %-9s %9.1f MiB %9.1f MiB %+6.1f%%\n' "$name" "$malloc" \
            "$(calc "$real / 1024")" "$(calc "$predicted / 1024")" "$error"
    done
done
echo
summary 'On one thread' "${single[@]}"
summary 'threads, with --threads' "${threaded[@]}"
echo "Huge pages: $(jq -r .replay.huge_pages <<<"$report")"
