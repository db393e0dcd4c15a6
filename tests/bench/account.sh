#!/bin/bash
# The account of each real program, against what GNU time reports for unrecorded runs.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

mib() {
    calc "$1 / 1024"
}

printf '%-10s %19s %13s %7s %10s %14s\n' program 'real, least to most' process.peak error other 'context file'
for name in "${PROGRAMS[@]}"; do
    real=() recorded=() other=()
    for ((round = 0; round < ROUNDS; round++)); do
        program "$name" /usr/bin/time -f %M -o real.kib
        real+=("$(<real.kib)")
        rm -f run.*
        program "$name" allocrec -q -o run.rep --
        # GNU time gives the largest of a server's processes.
        read -r rss unexplained < <(allocstat --json -a recorded run*.rep 2>/dev/null |
            jq -rs 'map(.process.peak) | max_by(.rss_bytes) | "\(.rss_bytes / 1024) \(.parts.other / 1024)"')
        recorded+=("$rss") other+=("$unexplained")
    done
    mapfile -t real < <(printf '%s\n' "${real[@]}" | sort -n)
    printf '%-10s %6.1f to %5.1f MiB %9.1f MiB %+6.1f%% %6.2f MiB %+13.1f%%\n' "$name" \
        "$(mib "${real[0]}")" "$(mib "${real[-1]}")" "$(mib "$(median "${recorded[@]}")")" \
        "$(calc "100 * ($(median "${recorded[@]}") / $(median "${real[@]}") - 1)")" \
        "$(mib "$(median "${other[@]}")")" "$(python3 "$BENCH/account-share.py" run*.ctx)"
done
rm -f run.*
